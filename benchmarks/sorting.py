"""What `--sort` costs."""

from pathlib import Path
from random import Random

from benchmarks.measure import AS_JSON, MOP, Bench, Failed, in_a_child, known_lines, timed
from benchmarks.speed import Rows

WORKERS = 100


def sort(bench: Bench, size: int) -> Rows:
    """The `timed` log out of order, checked with `--sort`, against the log in order without it."""
    yield "records", "peak MB", "× the time in order", "peak MB with slices"
    for records in (size, size * 10):
        spec, trace = bench.files("timed", records)
        shuffled = trace.with_suffix(".shuffled")
        if not shuffled.exists() and not in_a_child(_scatter, trace, shuffled):
            raise Failed(f"could not write {shuffled}")
        run = timed([*MOP, "check", spec, shuffled, "--sort", *AS_JSON])
        if len(run.report["findings"]) != len(known_lines(trace)):
            raise Failed(f"sorting {shuffled} does not give the known findings")
        ratio = (run.seconds - bench.start_up("timed").seconds) / bench.check("timed", records).seconds
        sliced = timed([*MOP, "check", spec, shuffled, "--sort"])
        yield f"{records:,}", f"{run.megabytes:.0f}", f"{ratio:.1f}", f"{sliced.megabytes:.0f}"


def _scatter(trace: Path, shuffled: Path) -> None:
    """As `cat` of many workers' logs would be. Records of one time go to one worker, so sorting gives the log back."""
    rng, draft = Random(1), shuffled.with_suffix(".draft")
    paths = [shuffled.with_suffix(f".{number}") for number in range(WORKERS)]
    logs = [path.open("wb") for path in paths]
    log, last = logs[0], b""
    with trace.open("rb") as lines:
        for line in lines:
            if (time := line.partition(b",")[0]) != last:
                log, last = rng.choice(logs), time
            log.write(line)
    with draft.open("wb") as whole:
        for log, path in zip(logs, paths, strict=True):
            log.close()
            whole.write(path.read_bytes())
            path.unlink()
    draft.rename(shuffled)


SECTIONS = (sort,)
