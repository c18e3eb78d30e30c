"""A batch on one core and on two, and its memory against the number of inputs."""

import tempfile
from pathlib import Path

from process import measure

SQUARES = "".join(f'<rect x="{20 * k}" y="5" width="12" height="8"/>' for k in range(1, 6))
PICTURE = f'<svg xmlns="http://www.w3.org/2000/svg" width="140" height="20">{SQUARES}</svg>'


def batch(count: int, jobs: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        (inputs := Path(folder, "in")).mkdir()
        for number in range(count):
            (inputs / f"{number}.svg").write_text(PICTURE)
        return measure("-m", "lpipe", "batch", str(inputs), "-o", f"{folder}/out", f"--jobs={jobs}")


def main() -> None:
    batch(1, 1)  # compiles
    print("| Inputs | Jobs | Seconds | Peak MB of any process |\n|---|---|---|---|")
    for count, jobs in (200, 2), (2000, 2), (2000, 1):
        seconds, peak = batch(count, jobs)
        print(f"| {count} | {jobs} | {seconds:.1f} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()
