"""A batch's index page in Chromium: its load, a sort and a keystroke, by the number of cards."""

import os
import random
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import lpipe
from benchmarks.measure import Table, show
from lpipe.core.doubts import Doubt
from lpipe.pipeline.batch.records import read_result
from lpipe.pipeline.batch.summary import INDEX, InputStatus, gathered
from lpipe.pipeline.verdict import verdict_of

ROOT = Path(__file__).parent.parent
COUNTS = 500, 5_000, 50_000  # even the first has enough doubtful cards to fill the list
REPEATS = 9
DOUBT = Doubt("partial_fit", "The redrawing differs from the picture. Look at the overlay.")
# Each script gives the milliseconds until the browser has drawn what it did.
DRAWN = """return new Promise((done) =>
  requestAnimationFrame(() => setTimeout(() => done(performance.now() - start))));"""
LOAD = f"const start = 0; {DRAWN}"
SET = f"""const start = performance.now(), control = document.getElementById(arguments[0]);
control.value = arguments[1];
for (const kind of ["input", "change"]) control.dispatchEvent(new Event(kind, {{bubbles: true}}));
{DRAWN}"""


def index_of(count: int, original: Path, folder: Path) -> Path:
    """The index of copies of one result, with random fits. A fifth are doubtful."""
    rng, stored, inputs = random.Random(count), read_result(original), []
    for number in range(count):
        (own := folder / f"plant{number:04}").mkdir(parents=True)
        for name in "thumbnail.jpg", "report.html":
            os.link(original / name, own / name)
        fit = rng.random()
        result = replace(stored, fit=fit, verdict=verdict_of([DOUBT] if fit < 0.2 else [], "rule"))
        inputs.append(InputStatus(f"{own.name}.png", own, "", result, {}))
    (folder / INDEX).write_text(gathered(inputs, folder.name)[INDEX], encoding="utf-8")
    return folder / INDEX


def milliseconds(browser, page: Path) -> tuple[float, float, float]:
    """Of a load, a sort, and a keystroke that hides the good results."""
    browser.open(page)
    load = browser.execute_script(LOAD)
    sort = browser.execute_script(SET, "order", "best")
    keystroke = browser.execute_script(SET, "search", "k")
    browser.execute_script(SET, "search", "")  # or the next load would recall them
    browser.execute_script(SET, "order", "doubt")
    return load, sort, keystroke


def index() -> Table:
    sys.path.append(str(ROOT / "tests"))
    from browser import chromium

    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        (inputs := Path(folder, "in")).mkdir()
        shutil.copy(ROOT / "samples" / "weed.png", inputs)
        lpipe.batch(inputs, Path(folder, "out"), jobs=1)
        original = Path(folder, "out", "weed")
        pages = [index_of(count, original, Path(folder, str(count))) for count in COUNTS]
        rounds = [[milliseconds(browser, page) for page in pages] for _ in range(REPEATS)]
    medians = np.median(rounds, axis=0)
    yield ["Cards", "Load, as a ratio", "Sort", "Keystroke"]
    for count, own in zip(COUNTS, medians, strict=True):
        cells = (f"{t / first:.1f} ({t:.0f} ms)" for t, first in zip(own, medians[0], strict=True))
        yield [f"{count:,}", *cells]


if __name__ == "__main__":
    show(index())
