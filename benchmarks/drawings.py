"""Line drawings: the default search beside the paper's, and where the default stops working."""

import argparse
import io
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy.spatial import KDTree

import lpipe
from benchmarks.classics import CLASSICS, System
from benchmarks.measure import Table, show, warm
from lpipe.core.arrays import Bytes, Points, Segments
from lpipe.core.geometry import as_xy, lengths, sample
from lpipe.core.progress import Watch
from lpipe.inference.baselines.labedzki import infer_labedzki
from lpipe.inference.words.corpus import corpus_of
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.render.charts import Series, curves_chart
from lpipe.render.png import to_png
from lpipe.render.turtle import figure_of

IMAGES = Path(__file__).parent.parent / "docs" / "images"
ALIKE = 0.97  # the share of each figure that lies on the other
DRIFT = 0.01  # of a figure's mean radius: how far an angle that is read from pixels may lead astray

CLEAN = {  # no strokes cross and every letter draws, as the paper requires
    "Koch curve": CLASSICS["snowflake"]._replace(axiom="F"),
    "plant-a": CLASSICS["plant-a"],
    "gasket": CLASSICS["gasket"]._replace(steps=4),
    "the paper's tree": System("X", {"X": "F[+X]F[-X]X", "F": "FF"}, 3, 25, "FX"),
    "the paper's S3": System("F", {"F": "FF-[XY]+[XY]", "X": "+FY", "Y": "-FX"}, 3, 27.5, "FXY"),
    "a spray": System("X", {"X": "F[+Y]FX", "Y": "F[-X]FY", "F": "FF"}, 4, 30, "FXY"),
}
SEEDS = 3
RACE_SECONDS = 8
PATIENCE = 25  # times the default's seconds that `--method paper` may take, if that is more

SWEPT = "snowflake", "gasket", "hilbert", "plant-a", "plant-d"
STEPS = 1, 2, 3, 4, 6, 8, 16  # pixels
NOISES = 0, 8, 16, 24, 32, 48  # standard deviations, in grey levels of 255
NOISY_STEP = 10  # pixels
SIDE = 400  # pixels that a swept figure spans at the most, unless three steps make it larger
SWEEP_SECONDS = 4


class Trial(NamedTuple):
    right: bool
    seconds: float  # of the search


def picture_of(grammar: Grammar, noise: float = 0) -> Bytes:
    """Black on white."""
    cover = np.asarray(Image.open(io.BytesIO(to_png(figure_of(grammar), grammar))).convert("RGBA"))
    grey = 255 - np.pad(cover[..., 3], 20)
    return np.random.default_rng(0).normal(grey, noise).clip(0, 255).round().astype(np.uint8)


def alike(ours: Segments, true: Segments) -> bool:
    """To a quarter of a step, wherever they lie, however large, turned or mirrored."""
    (a, _), (b, step) = _centred(ours), _centred(true)
    order = max(range(1, 7), key=lambda k: abs(np.mean(b**k)))  # of the plainest symmetry
    tree, slack = KDTree(as_xy(b)), max(step / 4, DRIFT)
    for side in a, a.conj():
        twist = np.angle(np.mean(b**order) * np.mean(side**order).conj())
        for turn in (twist + 2 * np.pi * np.arange(order)) / order:
            turned = as_xy(side * np.exp(1j * turn))
            gaps = tree.query(turned)[0], KDTree(turned).query(tree.data)[0]
            if min(np.mean(gap < slack) for gap in gaps) >= ALIKE:
                return True
    return False


def _centred(segments: Segments) -> tuple[Points, float]:
    """Points on a figure whose mean radius is made 1, and its step. Retraced lines count once."""
    step = float(np.median(lengths(segments)))
    segments = np.unique(np.sort((segments / step).round(3)), axis=0)
    points, _ = sample(segments, 1 / 5)
    points = points - points.mean()
    return points / np.abs(points).mean(), 1 / np.abs(points).mean()


def grows_alike(found: Grammar, true: Grammar) -> bool:
    return alike(*(figure_of(grammar.grown(1)).segments for grammar in (found, true)))


@warm
def from_picture(true: Grammar, noise: float = 0, **options: object) -> Trial:
    try:
        result = lpipe.run(picture_of(true, noise), kind="drawing", **options)
    except lpipe.Refusal:
        return Trial(False, 0)
    return Trial(result.rule_found and grows_alike(result.grammar, true), result.timings["infer"])


@warm
def from_word(true: Grammar, seed: int) -> Trial:
    """The paper's search on the true word, so that our way of spelling cannot be what fails it."""
    rng = np.random.default_rng(seed)
    word = str(derive(true, rng)).translate(dict.fromkeys(map(ord, true.draw), "F"))
    corpus, start = corpus_of([[word]], "+-[]"), time.perf_counter()
    found = infer_labedzki(corpus, rng, Watch(RACE_SECONDS), drawn=True)
    seconds = time.perf_counter() - start
    right = bool(found) and grows_alike(replace(found.grammar, angle=true.angle), true)
    return Trial(right, seconds)


def race() -> Table:
    yield ["Figure", "Rules", "Default", "`--method paper`", "Given the word", "Times faster"]
    for name, system in CLEAN.items():
        true = Grammar.parse(system.text(step=24))
        run = partial(from_picture, true, time_limit=RACE_SECONDS, jobs=1)
        trials = [[run(seed=seed) for seed in range(SEEDS)]]
        patience = max(RACE_SECONDS, PATIENCE * _typical(trials[0]).seconds)
        methods = partial(run, method="paper", time_limit=patience), partial(from_word, true)
        trials += [[method(seed=seed) for seed in range(SEEDS)] for method in methods]
        ours, paper, _ = map(_typical, trials)
        ratio = f"{_at_least(paper)}{paper.seconds / ours.seconds:,.1f}" if ours.right else ""
        yield [name, len(system.rules), *map(_cell, trials), ratio]


def _typical(trials: Sequence[Trial]) -> Trial:
    """The median time to a right answer. That of a wrong answer is only a lower bound."""
    return sorted(trials, key=lambda one: (not one.right, one.seconds))[len(trials) // 2]


def _at_least(trial: Trial) -> str:
    return "" if trial.right else "≥ "


def _cell(trials: Sequence[Trial]) -> str:
    typical, right = _typical(trials), sum(one.right for one in trials)
    return f"{_at_least(typical)}{typical.seconds:.3f} s, {right} of {len(trials)} right"


def sized(system: System, step: float, width: float) -> Grammar:
    """With as many steps as fit the side."""
    grammar = Grammar.parse(system._replace(steps=3).text(step, width))
    while np.ptp(as_xy(figure_of(grammar.grown(1)).segments.ravel()), axis=0).max() <= SIDE:
        grammar = grammar.grown(1)
    return grammar


def sweep(
    name: str, title: str, levels: Sequence[float], case: Callable[[System, float], Trial]
) -> None:
    right = {figure: [case(CLASSICS[figure], at).right for at in levels] for figure in SWEPT}
    rows = ([figure, *("yes" if one else "no" for one in right[figure])] for figure in SWEPT)
    show([[title, *levels], *rows])
    counts = Series("", np.array(levels), np.sum([*right.values()], axis=0))
    chart = curves_chart([counts], title, f"Figures read rightly, of {len(SWEPT)}")
    (IMAGES / f"limits-{name}.svg").write_text(chart, encoding="utf-8")
    print(f"![The same as a chart](images/limits-{name}.svg)\n")


def limits() -> None:
    run = partial(from_picture, time_limit=SWEEP_SECONDS)
    sweep("step", "Step, in pixels", STEPS, lambda system, step: run(sized(system, step, 1)))
    sweep(
        "noise",
        "Noise, in grey levels",
        NOISES,
        lambda system, noise: run(sized(system, NOISY_STEP, 2), noise),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("section", choices=["paper", "limits"])
    if parser.parse_args().section == "paper":
        show(race())
    else:
        limits()
