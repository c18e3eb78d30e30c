"""A bred figure: the best individual of an evolution, and its runners-up."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from lpipe.core.doubts import Doubt
from lpipe.core.errors import Refusal
from lpipe.core.progress import Watch
from lpipe.inference.evolution.fitness import Goal
from lpipe.inference.evolution.genotype import to_grammar
from lpipe.inference.evolution.islands import Generation
from lpipe.inference.evolution.phenotype import phenotype_of
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.kinds.table import BRED
from lpipe.pipeline.previews import Panel, preview_of
from lpipe.render.charts import Series, curves_chart, gallery_png
from lpipe.render.png import to_png
from lpipe.render.turtle import figure_of

RUNNERS_UP = 7
INTERRUPTED = Doubt(
    "interrupted", "Breeding was interrupted; this is its best so far. Go on from it with --from."
)


@dataclass(frozen=True, kw_only=True)
class BredOutcome(Outcome):
    runners_up: tuple[Grammar, ...]
    gallery: bytes  # a PNG of the best and the runners-up
    history: tuple[float, ...]  # the best fitness of each generation
    evaluations: int
    has_scale: bool  # False for the user's own fitness, of which nobody knows how much is enough

    kind = BRED
    fit_name = "fitness"
    fit_meaning = "The number is the fitness of the best individual: how well it meets the goal."
    stages_title = "Breeding"
    has_depth = True

    @property
    def judged_fit(self) -> float | None:
        return self.fit if self.has_scale else None

    @property
    def _chart(self) -> str:
        best = Series("", np.arange(float(len(self.history))), np.array(self.history))
        return curves_chart([best], "generation", "best fitness")

    def json_fields(self) -> dict[str, Any]:
        history = [round(best, 4) for best in self.history]
        return {"evaluations": self.evaluations, "history": history}

    def files(self) -> dict[str, str | bytes]:
        others = {f"runner-up-{n}.lsys": str(one) for n, one in enumerate(self.runners_up, 1)}
        return {"gallery.png": self.gallery, "fitness.svg": self._chart, **others}

    def facts(self) -> dict[str, str]:
        return {"Evaluations": f"{self.evaluations:,}"}

    def stages(self) -> Iterator[Panel]:
        caption = "Of the best individual in each generation."
        yield Panel("Fitness", caption, preview_of(self._chart))
        caption = "The best individuals of the last generation, by fitness."
        yield Panel("Runners-up", caption, preview_of(self.gallery))


def breed(generations: Iterator[Generation], goal: Goal, watch: Watch) -> BredOutcome:
    """Run an evolution until it ends, the time is up, or the user presses Ctrl-C."""
    with watch.stage("breed", "breeding"):
        last, history, was_interrupted = _follow(generations, watch)
    champions = last.champions[: 1 + RUNNERS_UP]
    grammars = [goal.on_page(to_grammar(one.genes), phenotype_of(one.genes)) for one in champions]
    figures = [figure_of(grammar) for grammar in grammars]
    pictures = [
        (f"{place or 'best'}: {one.fitness:.3f}", to_png(figure, grammar, glance=True))
        for place, (one, figure, grammar) in enumerate(
            zip(champions, figures, grammars, strict=True)
        )
    ]
    best, fit, has_scale = grammars[0], round(champions[0].fitness, 3), math.isfinite(goal.enough)
    return BredOutcome(
        grammar=best,
        figure=figures[0],
        fit=fit,
        rule_found=bool(best.rules) and (fit >= BRED.good_fit or not has_scale),
        explained_by="rule" if best.rules else "copy",
        words=(str(derive(best, np.random.default_rng(0))),),
        doubts=(INTERRUPTED,) if was_interrupted else (),
        runners_up=tuple(grammars[1:]),
        gallery=gallery_png(pictures),
        history=tuple(history),
        evaluations=last.evaluations,
        has_scale=has_scale,
    )


def _follow(bred: Iterator[Generation], watch: Watch) -> tuple[Generation, list[float], bool]:
    """The last generation, the best fitness of each, and whether Ctrl-C ended them."""
    last, history, stopped = next(bred), list[float](), False
    try:
        while True:
            history += [one.fitness for one in last.champions[:1]]
            if history:
                watch.tell(f"breeding; generation {len(history)}, fitness {history[-1]:.3f}")
            if watch.expired or (following := next(bred, None)) is None:
                break
            last = following
    except KeyboardInterrupt:
        stopped = True
    if not history:
        raise Refusal("no individual could be scored; start from a smaller grammar, or from none")
    return last, history, stopped
