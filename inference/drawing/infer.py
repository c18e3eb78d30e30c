"""From a line drawing to its grammar: which solvers run, and in what order."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from lpipe.core.budget import SECOND, Budget
from lpipe.core.geometry import lengths
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.inference.drawing.candidate import Candidate, Problem, Rounds
from lpipe.inference.drawing.judge import Reading, judge
from lpipe.inference.drawing.lattice.re_pair import solve_phrases
from lpipe.inference.drawing.lattice.searches import COVERED
from lpipe.inference.drawing.lattice.solver import solve_lattice
from lpipe.inference.drawing.lattice.stretch import solve_stretched
from lpipe.inference.drawing.sectors import solve_sectors
from lpipe.inference.drawing.tracing import solve_by_tracing
from lpipe.inference.drawing.trees.modules import solve_modules
from lpipe.inference.drawing.trees.recursive import solve_recursive
from lpipe.lsystem.d0l import D0L
from lpipe.render.fit import compare
from lpipe.vision.drawing.read import Drawing

FIRST_TURN = 0.1 * SECOND  # of work; about what the solvers of trees take
HEAD_START = 2 * SECOND  # of work, within which most figures that have a rule give it
INTRICATE = 40  # lines; a clear figure with fewer has no detail to be read as a whole
SHORT = 7.0  # pixels, of the median line; finer steps blur into lines of about this length
TANGLED = 1.7  # pixels of line for each of the spine; in a mass, lines run every way
LONG = 25  # stroke widths; where most lines are longer, what they miss is no fine detail
TRACED = 0.99  # the share of the ink that the lines of a clear drawing account for


def infer_drawing(
    drawing: Drawing,
    hints: Hints,
    rng: np.random.Generator,
    watch: Watch,
    is_settled: Callable[[], bool] = lambda: False,
    painted: Candidate | None = None,
) -> Reading:
    """The best rules, or, when those are no help, a traced copy that has none.

    A search that goes on past `HEAD_START` ends early if the picture `is_settled` in another way.
    The grammar that was found for it as a `painted` figure is judged first.
    """
    problem, budget = Problem(drawing, hints, rng), Budget(watch)
    rounds = _rounds(problem, budget, is_settled, painted)
    return judge(rounds, problem, copies=solve_by_tracing(problem, budget))


def _rounds(
    problem: Problem, budget: Budget, is_settled: Callable[[], bool], painted: Candidate | None
) -> Rounds:
    if problem.hints.method == "paper":
        from lpipe.inference.drawing.sequence.solver import solve_spelled

        yield from solve_spelled(problem, budget)
        return
    if painted:
        yield [painted]
        if painted.ends_search:
            yield from solve_recursive(problem, budget)
            return
    on_lattice = solve_lattice(problem, budget)
    for search in _searches(problem, budget, on_lattice):
        for candidates in search:
            yield candidates
            if budget.spent > HEAD_START and is_settled():
                budget.limit = 0
        if budget.is_spent:
            break
    yield from on_lattice  # its best so far, if the budget ended while it was paused


def _searches(problem: Problem, budget: Budget, on_lattice: Rounds) -> Iterator[Rounds]:
    """The solvers' searches, the quickest and likeliest first. Slow imports wait until needed.

    On a clear lattice most rules are found at once, so its search has a first turn.
    """
    first, recursive = next(problem.surveyor.likeliest(), None), solve_recursive(problem, budget)
    if first and first.is_clear and first.coverage > COVERED:
        yield _first_turn(on_lattice, recursive, budget)
    yield recursive
    yield solve_modules(problem, budget)
    if is_dense := looks_dense(problem.drawing.as_drawn):
        yield _solve_dense(problem, budget)
    yield solve_stretched(problem, budget)
    yield on_lattice
    if not is_dense and len(problem.drawing.lines.segments) >= INTRICATE and not _is_plain(problem):
        yield _solve_dense(problem, budget)
    yield solve_sectors(problem, budget)
    yield solve_phrases(problem, budget)


def _first_turn(search: Rounds, recursive: Rounds, budget: Budget) -> Rounds:
    """The first rounds of a search, which is left paused.

    A small tree that slowly shrinks lies near a lattice too, so `recursive` is tried first.
    """
    for candidates in search:
        if any(c.system and _has_internodes(c.system) for c in candidates):
            yield from recursive
        yield candidates
        if budget.spent > FIRST_TURN:
            return


def _has_internodes(system: D0L) -> bool:
    """Whether it branches, and has lines that never do."""
    forking = {letter for letter, successor in system.rules.items() if "[" in successor}
    return bool(forking and {*system.draw} - forking)


def _is_plain(problem: Problem) -> bool:
    """Whether every stroke was followed, as a tree's branch or as a lattice's step."""
    return problem.is_tree or any(survey.is_clear for survey in problem.surveyor.likeliest())


def _solve_dense(problem: Problem, budget: Budget) -> Rounds:
    from lpipe.inference.drawing.self_similar.solver import solve_dense

    return solve_dense(replace(problem, drawing=problem.drawing.as_drawn), budget)


def looks_dense(drawing: Drawing) -> bool:
    """Whether the lines that were found are not the strokes: those merge, or are too short."""
    if drawing.is_vector:
        return False
    ink, segments = drawing.ink, drawing.lines.segments
    sizes = lengths(segments)
    if np.median(sizes) < SHORT or sizes.sum() > TANGLED * len(ink.spine):
        return True
    is_fine = np.quantile(sizes, 0.25) < LONG * ink.width
    return bool(is_fine and compare(ink.to_page(segments), ink).recall < TRACED)
