"""Look for lattices that suit a drawing, and start searches on each."""

from dataclasses import replace

from lpipe.core.hints import Hints
from lpipe.inference.drawing.conform import steps_to_search
from lpipe.inference.drawing.lattice.flood_fill import reached
from lpipe.inference.drawing.lattice.plan import UNLIKELY, curve_searches, searches_on
from lpipe.inference.drawing.lattice.spectrum import woven
from lpipe.inference.drawing.lattice.survey import (
    LEAST_COVERAGE,
    Survey,
    likely_lattices,
    surveys_at,
)
from lpipe.inference.drawing.patches import Field
from lpipe.inference.drawing.system import Price, Search
from lpipe.vision.drawing.read import Drawing

TRUST = 12  # a lattice's weight is its quality to this power
FAIR = 0.7  # the first lattice counts as at least so good: crowded ink makes them all look poor
SURVEY, STEP = 4_000_000, 12_000  # the work of a survey, and of each step that it finds


def scout(drawing: Drawing, field: Field, hints: Hints) -> Search:
    """The better a lattice is, the more work goes to its searches, and the less to looking on."""
    steps, known = steps_to_search(hints), list[Survey]()
    if weave := woven(drawing):
        yield from curve_searches(weave, steps, 1)
    effort = 0.0  # the last guess's work, times its step: finer ones take longer
    for angle, step in likely_lattices(drawing.lines, drawing.ink, hints.angle):
        if not _novelty(angle, step, 1, known):
            continue
        yield Price(effort / step)
        surveys = _coarsest(angle, step, drawing, field)
        if weight := _worth(surveys[0], known):
            known.append(surveys[0])
            yield from searches_on(surveys, drawing, field, steps, weight)
        work = sum(SURVEY + STEP * len(survey.steps) for survey in surveys)
        effort = work * step
        yield work


def _coarsest(angle: float, step: float, drawing: Drawing, field: Field) -> list[Survey]:
    """With a multiple of the step if that does as well, since finer steps hide the rules."""
    best, *_ = surveys = surveys_at(angle, step, drawing.lines, drawing.ink, field)
    for factor in (2, 3, 5) if best.coverage > LEAST_COVERAGE else ():
        coarse = replace(best.lattice, stride=factor * best.lattice.stride)
        _, _, covered = reached(coarse, field, field.count, rigid=False)
        if covered / field.count > best.coverage - 0.005:
            others = _coarsest(coarse.angle, coarse.step, drawing, field)
            return others if others[0].quality > best.quality - 0.01 else surveys
    return surveys


def _worth(survey: Survey, known: list[Survey]) -> float:
    if survey.coverage <= LEAST_COVERAGE or not survey.quality:
        return 0
    best = max(each.quality for each in [survey, *known])
    novelty = _novelty(survey.lattice.angle, survey.lattice.step, survey.coverage, known)
    favour = max(1, (FAIR / best) ** TRUST / (1 + len(known)) ** 2)
    return float(novelty * favour * survey.quality**TRUST)


def _novelty(angle: float, step: float, coverage: float, known: list[Survey]) -> float:
    """Nothing for a lattice that is a known one, or only cuts that one finer."""
    novelty = 1.0
    for survey in known:
        steps, turns = survey.lattice.step / step, survey.lattice.angle / angle
        if coverage < survey.coverage + 0.02 and _is_whole(steps) and _is_whole(turns):
            novelty *= UNLIKELY if round(steps) == 1 and round(turns) == 2 else 0
    return novelty


def _is_whole(ratio: float) -> bool:
    return abs(ratio - round(ratio)) < 0.015 * ratio
