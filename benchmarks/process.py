"""Whole `lpipe` processes, against one that only imports OpenCV and numba."""

import json
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.classics import CLASSICS
from benchmarks.measure import Cost, Table, python, show

ROUNDS = 3
FIGURES = [name for name in CLASSICS if name not in ("plant-c", "plant-f")]
HARD = "plant-f"


def drawn(name: str, folder: Path) -> list[object]:
    """Draw a figure, and give the arguments that read it."""
    grammar, picture = folder / f"{name}.lsys", folder / f"{name}.png"
    grammar.write_text(CLASSICS[name].text())
    python("-m", "lpipe", "render", grammar, "-o", picture)
    return ["-m", "lpipe", "run", picture, "-o", folder / name, "--quiet"]


def typical(costs: list[Cost]) -> Cost:
    return Cost(median(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))


def processes(folder: Path) -> Table:
    def found(name: str) -> bool:
        return json.loads((folder / name / "result.json").read_text())["rule_found"]

    def row(title: str, cost: Cost, verdict: str = "") -> list[str]:
        ratio = cost.seconds / costs["import"].seconds
        return [title, f"{cost.seconds:.2f}", f"{ratio:.1f}", f"{cost.megabytes:.0f}", verdict]

    commands = {"import": ["-c", "import cv2, numba"], "help": ["-m", "lpipe", "--help"]}
    commands |= {name: drawn(name, folder) for name in FIGURES}
    rounds = [{name: python(*commands[name]) for name in commands} for _ in range(ROUNDS)]
    costs = {name: typical([done[name] for done in rounds]) for name in commands}
    yield ["Process", "Seconds", "Times the import", "Peak MB", "Rule found"]
    yield row("The import", costs["import"])
    yield row("`lpipe --help`", costs["help"])
    for name in FIGURES:
        yield row(f"`run`, {name}", costs[name], "yes" if found(name) else "no")
    tally = f"{sum(map(found, FIGURES))} of {len(FIGURES)}"
    yield row("**The median figure**", typical([costs[name] for name in FIGURES]), tally)
    hard = drawn(HARD, folder)
    for title, flags in {"on every core": [], "`--jobs 1`": ["--jobs", 1]}.items():
        yield row(f"`run`, {HARD}, {title}", python(*hard, *flags), "yes" if found(HARD) else "no")
    first = python(*commands["plant-d"], NUMBA_CACHE_DIR=str(folder / "cache"))
    yield row("The very first `run`, which compiles", first, "yes" if found("plant-d") else "no")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        show(processes(Path(scratch)))
