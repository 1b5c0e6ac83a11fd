from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mopcli.mining.kinds import Kinds
from mopcli.mining.rows import Row
from mopcli.mining.text.shapes import VALUE, covers, split_message, template_of
from mopcli.mining.text.templates import merge_shapes

USERS = ["ann", "bo", "cy", "di"]


def templates(messages):
    rows = [Row(0, line, {"line": text}) for line, text in enumerate(messages)]
    return {kind.value for kind in Kinds("line", rows, is_text=True).kinds}


@pytest.mark.parametrize(
    ("messages", "expected"),
    [
        (["got 12 bytes from 10.0.0.1:80", "got 7 bytes from db.example.org"], {"got * bytes from *"}),
        (["wrote /var/a.txt", "wrote /tmp/b"], {"wrote *"}),
        (["disk is full", "disk is empty"], {"disk is full", "disk is empty"}),
        ([f"hello to {user} now" for user in USERS], {"hello to * now"}),
        ([*(f"closed session of {u}" for u in USERS), "new login of bo"], {"closed session of *", "new login of *"}),
        (["/v1/orders/12/pay?x=1", "/v1/orders/13/pay?y"], {"/v1/orders/*/pay?*"}),
    ],
)
def test_templates(messages, expected):
    assert templates(messages) == expected


def test_messages_with_the_same_words_in_another_order_stay_apart():
    pairs = [pair for a, b in combinations(["up", "down", "idle"], 2) for pair in ((a, b), (b, a))]
    assert len(templates([f"link {n} went from {a} to {b}" for a, b in pairs for n in ("1", "x")])) == 6


@given(st.lists(st.lists(st.sampled_from([*USERS, "by", "12", "a=", "(", VALUE]), max_size=5).map(" ".join)))
def test_each_message_fits_its_template(messages):
    shapes = {split_message(message)[0]: 1 for message in messages}
    assert all(covers(template, template_of(shape)) for shape, template in merge_shapes(shapes).items())
