"""What `--sort` costs."""

from pathlib import Path
from random import Random

from benchmarks.measure import AS_JSON, MOP, Bench, Failed, in_a_child, known_lines, timed
from benchmarks.speed import Rows

HANDS = 100


def sort(bench: Bench, size: int) -> Rows:
    """The `timed` log out of order, checked with `--sort`, against the log in order without it."""
    yield "records", "peak MB", "× the time in order", "peak MB with slices"
    for records in (size, size * 10):
        spec, trace = bench.files("timed", records)
        shuffled = trace.with_suffix(".shuffled")
        if not shuffled.exists() and not in_a_child(_deal, trace, shuffled):
            raise Failed(f"could not write {shuffled}")
        run = timed([*MOP, "check", spec, shuffled, "--sort", *AS_JSON])
        if len(run.report["findings"]) != len(known_lines(trace)):
            raise Failed(f"sorting {shuffled} does not give the known findings")
        ratio = (run.seconds - bench.start_up("timed").seconds) / bench.check("timed", records).seconds
        sliced = timed([*MOP, "check", spec, shuffled, "--sort"])
        yield f"{records:,}", f"{run.megabytes:.0f}", f"{ratio:.1f}", f"{sliced.megabytes:.0f}"


def _deal(trace: Path, shuffled: Path) -> None:
    """As `cat` of many workers' logs would be. Records of one time go to one worker, so sorting gives the log back."""
    rng, draft = Random(1), shuffled.with_suffix(".draft")
    paths = [shuffled.with_suffix(f".{hand}") for hand in range(HANDS)]
    hands = [path.open("wb") for path in paths]
    hand, last = hands[0], b""
    with trace.open("rb") as lines:
        for line in lines:
            if (time := line.partition(b",")[0]) != last:
                hand, last = rng.choice(hands), time
            hand.write(line)
    with draft.open("wb") as whole:
        for hand, path in zip(hands, paths, strict=True):
            hand.close()
            whole.write(path.read_bytes())
            path.unlink()
    draft.rename(shuffled)


SECTIONS = (sort,)
