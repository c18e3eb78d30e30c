"""A batch on one core and on two, and its memory against the number of inputs."""

import tempfile
from pathlib import Path

from benchmarks.measure import Cost, Table, python, show

SQUARES = "".join(f'<rect x="{20 * k}" y="5" width="12" height="8"/>' for k in range(1, 6))
PICTURE = f'<svg xmlns="http://www.w3.org/2000/svg" width="140" height="20">{SQUARES}</svg>'
BATCHES = (200, 2), (2000, 2), (2000, 1)  # inputs and jobs


def batch(count: int, jobs: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        (inputs := Path(folder, "in")).mkdir()
        for number in range(count):
            (inputs / f"{number}.svg").write_text(PICTURE)
        return python("-m", "lpipe", "batch", inputs, "-o", f"{folder}/out", "--jobs", jobs)


def batches() -> Table:
    batch(1, 1)  # compiles
    yield ["Inputs", "Jobs", "Seconds", "Peak MB of any process"]
    for count, jobs in BATCHES:
        seconds, peak = batch(count, jobs)
        yield [f"{count:,}", jobs, f"{seconds:.1f}", f"{peak:.0f}"]


if __name__ == "__main__":
    show(batches())
