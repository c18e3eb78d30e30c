"""Whole `lpipe` processes, against one that only imports OpenCV and numba."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 3
FIGURES = {  # axiom, rules, steps and angle, from The Algorithmic Beauty of Plants
    "snowflake": ("F--F--F", ["F -> F+F--F+F"], 3, 60),
    "island": ("F-F-F-F", ["F -> F-F+F+FF-F-F+F"], 2, 90),
    "hilbert": ("L", ["L -> +RF-LFL-FR+", "R -> -LF+RFR+FL-"], 4, 90),
    "plant-a": ("F", ["F -> F[+F]F[-F]F"], 3, 25.7),
    "plant-d": ("X", ["X -> F[+X]F[-X]+X", "F -> FF"], 5, 20),
}


def measure(*arguments: str, **environment: str) -> tuple[float, float]:
    """Seconds, and megabytes at the peak."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, env=os.environ | environment
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(arguments)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def commands(folder: Path) -> dict[str, list[str]]:
    found = {"import": ["-c", "import cv2, numba"], "--help": ["-m", "lpipe", "--help"]}
    for name, (axiom, rules, steps, angle) in FIGURES.items():
        grammar, picture = folder / f"{name}.lsys", folder / f"{name}.png"
        lines = ["lsys 1", "pen width 2", "start 0 0 step 14", f"angle {angle}", f"steps {steps}"]
        grammar.write_text("\n".join([*lines, f"axiom {axiom}", *rules]))
        # In a process of its own: a child's peak memory is at least what its parent held.
        measure("-m", "lpipe", "render", str(grammar), "-o", str(picture))
        found[f"run {name}"] = ["-m", "lpipe", "run", str(picture), "-o", str(folder / name)]
    return found


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        todo = commands(Path(folder))
        rounds = [{name: measure(*todo[name]) for name in todo} for _ in range(ROUNDS)]
        results = {name: [done[name] for done in rounds] for name in todo}
        results["first run"] = [measure(*todo["run plant-d"], NUMBA_CACHE_DIR=f"{folder}/cache")]
    seconds = {name: statistics.median(s for s, _ in runs) for name, runs in results.items()}
    print("| Process | Seconds | Times the import | Peak MB |\n|---|---|---|---|")
    for name, runs in results.items():
        ratio, peak = seconds[name] / seconds["import"], max(mb for _, mb in runs)
        print(f"| {name} | {seconds[name]:.2f} | {ratio:.1f} | {peak:.0f} |")


if __name__ == "__main__":
    main()
