"""Regenerate the tables of docs/benchmarks.md, between their markers."""

import argparse
import platform
import re
import subprocess
import sys
import time
from pathlib import Path

from lpipe.core.progress import cores

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs" / "benchmarks.md"
SECTIONS = {  # the module that prints each, and its arguments
    "process": ["process"],
    "paper": ["drawings", "paper"],
    "limits": ["drawings", "limits"],
    "painted": ["painted", "--seeds", "200", "206"],
    "d0l": ["words", "d0l"],
    "s0l": ["words", "s0l", "--cap", "10"],
    "optimum": ["chance", "optimum"],
    "noise": ["chance", "noise"],
    "contexts": ["contexts", "--seed", "41"],
    "word": ["words", "word"],
    "scaling": ["words", "scaling"],
    "error": ["words", "error"],
    "rewriting": ["rewriting"],
    "art": ["art"],
    "ornaments": ["ornaments"],
    "plants": ["plants"],
    "growth": ["growth", "--seeds", "1000", "1100"],
    "sequences": ["sequences"],
    "breeding": ["breeding"],
    "batches": ["batches"],
    "index": ["index"],
}


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text() if info.exists() else "")
    processor = model[1] if model else platform.processor() or platform.machine()
    return f"{processor}, {cores()} cores, {platform.system()}, Python {platform.python_version()}"


def measured(module: str, *arguments: str) -> str:
    """In a fresh process, since a child's peak memory is at least what its parent held."""
    start, command = time.perf_counter(), [sys.executable, "-m", f"benchmarks.{module}", *arguments]
    tables = subprocess.check_output(command, cwd=ROOT, encoding="utf-8").strip()
    return f"{tables}\n\n*{machine()}; took {time.perf_counter() - start:.0f} s.*"


def spliced(page: str, name: str, text: str) -> str:
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    before, after = page[: page.index(opening)], page[page.index(closing) :]
    return f"{before}{opening}\n{text}\n{after}"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; by default, all")
    parser.add_argument("--plantcv", type=Path, metavar="PYTHON", help="one that has PlantCV")
    parser.add_argument("--systems", type=Path, metavar="JSON", help="published D0L systems")
    options = parser.parse_args()
    sections = dict(SECTIONS)
    if options.plantcv:
        sections["plantcv"] = ["plants", "--plantcv", str(options.plantcv.absolute())]
    if options.systems:
        sections["published"] = ["words", "--systems", str(options.systems.absolute())]
    if unknown := set(options.sections) - set(sections):
        parser.error(
            f"there is no section {min(unknown)}; choose from {', '.join(sections)}. "
            "plantcv needs --plantcv, and published needs --systems"
        )
    for name in options.sections or sections:
        text = measured(*sections[name])
        PAGE.write_text(spliced(PAGE.read_text(encoding="utf-8"), name, text), encoding="utf-8")
        print(f"## {name}\n\n{text}\n", flush=True)


if __name__ == "__main__":
    main()
