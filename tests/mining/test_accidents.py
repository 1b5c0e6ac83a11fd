"""A mined spec has the rules that its log supports, and no others."""

import json
from random import Random
from uuid import UUID

import pytest

import mopcli
from tests.mining.logs import interleaved, write

STEPS = ["claim", "build", "boot", "pause", "resume", "halt", "wipe", "release"]


def mined(tmp_path, records, **options):
    return mopcli.mine(write(tmp_path / "a.log", map(json.dumps, records)), **options).text


def cursors(owners, use="fetch"):
    """Each cursor is used until its session commits."""
    rng, open_ones = Random(0), {owner: [] for owner in range(owners)}
    for number in range(2500):
        owner, roll = rng.randrange(owners), rng.random()
        if roll < 0.1:
            open_ones[owner].clear()
            yield {"event": "commit", "session": f"s{owner}"}
        elif roll < 0.3 or not open_ones[owner]:
            open_ones[owner].append(number)
            yield {"event": "open", "session": f"s{owner}", "cursor": f"c{number}"}
            yield {"event": "plan", "session": f"s{owner}", "cursor": f"c{number}"}
        else:
            yield {"event": use, "cursor": f"c{rng.choice(open_ones[owner])}"}


@pytest.mark.parametrize("owners", [2, 10])
def test_a_pair_needs_several_owners(owners, tmp_path):
    assert ("fetch -> not once commit" in mined(tmp_path, cursors(owners), params="session,cursor")) == (owners == 10)


def test_a_pair_declares_only_the_events_of_its_rule(tmp_path):
    pair = mined(tmp_path, cursors(10), params="session,cursor").partition("lambda session, cursor")[2]
    assert '"Once open has linked session and cursor, fetch does not come after commit."' in pair
    assert "plan" not in pair


def test_a_description_fits_its_line(tmp_path):
    pair = mined(tmp_path, cursors(10, "f" * 40 + "_" + "g" * 40 + "_h" + "i" * 40), params="session,cursor")
    assert '"Some events of each session end the use of its cursor."' in pair
    records = [{"event": name * 8, "job" * 6: job} for job in range(30) for name in ("claim", "build", "purge")]
    assert f'"Each {"job" * 6} has its events in the usual order."' in mined(tmp_path, records)


def test_a_life_that_spans_requests_is_mined_and_other_things_of_its_form_are_left_out(tmp_path):
    def records():
        for number in range(30):
            for at, step in enumerate(STEPS):
                yield {
                    "msg": f"{step} {step[::-1]} machine {UUID(int=number * 7919 + 10**37)}",
                    "context": f"req-{number}{at // 2}",
                }
                yield {"msg": f"checking cached image {UUID(int=10**36)} again", "context": "-"}
            for call in range(30):
                yield from (
                    {"msg": message, "context": f"req-{number}9{call}"}
                    for message in ("was asked a thing", "gave its answer")
                )

    text = mined(tmp_path, records())
    assert "lambda req" in text
    machine = text.partition("lambda machine")[2]
    assert "goes from claim_mialc to release_esaeler" in machine
    assert "image" not in machine


def test_a_log_that_is_sorted_by_kind_has_no_order_to_learn(tmp_path):
    rng = Random(0)
    with pytest.raises(mopcli.MopError, match="no useful rule"):
        mined(tmp_path, [{"event": step, "node": f"n{rng.randrange(200)}"} for step in STEPS for _ in range(150)])


def test_lives_of_one_event_do_not_bear_out_an_order(tmp_path):
    lives = [[step] for step in STEPS[:4]] * 250 + [["claim", "build", "boot"] * 3] * 22
    lives += [[first, second] for first in STEPS[4:] for second in STEPS[:4]]
    Random(0).shuffle(lives)
    with pytest.raises(mopcli.MopError, match="no useful rule"):
        mined(tmp_path, ({"event": event, "pid": pid} for pid, life in enumerate(lives) for event in life))


def test_threads_that_each_do_their_own_work_give_no_rule(tmp_path):
    records = [
        {"event": f"{step}_{'abcdefghij'[n % 10]}", "thread": f"t{n}"} for n in range(20) for step in STEPS[:3] * 4
    ]
    with pytest.raises(mopcli.MopError, match="no useful rule"):
        mined(tmp_path, records)


def test_the_start_of_a_log_excuses_no_more_than_it_cut(tmp_path):
    lives = [["halt"]] * 6 + [["claim", "boot", "halt"]] * 100
    text = list(interleaved(lives, lambda number, event: {"event": event, "job": number}))
    slow = [{"event": event, "job": job} for event in ("claim", "boot", "halt") for job in range(5)]
    assert "excuse start within 30 lines" in mined(tmp_path, [*text[:20], *slow[:10], *text[20:], *slow[10:]])


def test_steps_that_change_places_are_not_written_as_loops(tmp_path):
    middles = ["xbcdxbe"] * 18 + ["xbcdbe", "xbcdxbex", "xbcdeb"]
    lives = [f"amx{middle.replace('x', 'xy', 1)[1:]}z" for middle in middles]
    text = mined(tmp_path, [{"event": event, "job": job} for job, life in enumerate(lives) for event in life])
    pattern = text.partition("ere {")[2].partition("}")[0]
    assert "a m x y b c d" in pattern
    assert not {*"*+"} & {*pattern}
