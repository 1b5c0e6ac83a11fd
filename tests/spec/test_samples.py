"""Each folder of sample_traces/, through the real command."""

import json
from pathlib import Path

import pytest

from mopcli.cli import main
from mopcli.spec import load_spec

SAMPLES = Path(__file__).parents[2] / "sample_traces"

FINDINGS = {
    "acquire-release": [(6, "fail", {"r": "r2"})],
    "authentication": [(4, "violation", {"k": "k2"})],
    "checkout": [(5, "violation", {"order": "o1"}), (6, "pending", {"order": "o2"})],
    "ci-tests": [(10, "pending", {"pkg": "example.com/shop/cart", "test": "TestCheckout"})],
    "locking": [(7, "fail", {"l": "b"})],
    "map-iterator": [(8, "match", {"m": "m1", "c": "c1", "i": "i2"})],
    "safe-client": [(8, "violation", {"r": "r2", "c": "c1"})],
    "safe-iterator": [(5, "match", {"c": "c1", "i": "i1"})],
    "success-ratio": [(6, None, {"a": "upload"})],
    "typestate": [(4, "error", {"i": "i2"})],
    "unsafe-sync-coll": [(4, "match", {"c": "c1", "i": "i1"}), (5, "match", {"c": "c1", "i": "i3"})],
    "unsafe-sync-map": [(6, "match", {"m": "m1", "c": "c1", "i": "i1"})],
}
BENCHMARKS = ("typestate", "safe-iterator", "map-iterator", "unsafe-sync-coll", "unsafe-sync-map")


def check(capsys, *arguments):
    status = main(["check", "--strict", "--format", "json", *map(str, arguments)])
    findings = json.loads(capsys.readouterr().out)["findings"]
    return status, [(finding["line"], finding["category"], finding["instance"]) for finding in findings]


@pytest.mark.parametrize("name", sorted(spec.parent.name for spec in SAMPLES.glob("*/spec.mop")))
def test_sample(name, capsys):
    folder = SAMPLES / name
    assert load_spec(folder / "spec.mop").properties[0].description
    assert check(capsys, folder / "spec.mop", folder / "pass.jsonl") == (0, [])
    assert check(capsys, folder / "spec.mop", folder / "fail.jsonl") == (1, FINDINGS[name])


def test_the_five_benchmark_properties_share_one_trace(tmp_path, capsys):
    records, expected = [], []
    for name in BENCHMARKS:
        start = len(records)
        for line in (SAMPLES / name / "fail.jsonl").read_text().splitlines():
            record = json.loads(line)
            records.append({key: value if key == "event" else name + value for key, value in record.items()})
        for line, category, instance in FINDINGS[name]:
            expected.append((start + line, category, {key: name + value for key, value in instance.items()}))
    (tmp_path / "all.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))
    # The other samples call `next` without asking first, which the typestate property reports.
    unasked = [(7, "safe-iteratori1"), (14, "map-iteratori1"), (16, "map-iteratori2")]
    expected += [(line, "error", {"i": iterator}) for line, iterator in unasked]
    specs = [SAMPLES / name / "spec.mop" for name in BENCHMARKS]
    assert check(capsys, *specs, tmp_path / "all.jsonl") == (1, sorted(expected, key=lambda finding: finding[0]))
