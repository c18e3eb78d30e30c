"""The table of kinds. It imports no solver, since `lpipe --help` reads it."""

from dataclasses import dataclass

from lpipe.core.doubts import FAIR_DRAWING_FIT, GOOD_DRAWING_FIT


@dataclass(frozen=True, kw_only=True)
class ResultKind:
    """A row of the table. A solver is a module of this package with `solve(job) -> Outcome`."""

    name: str  # in result.json and after --as
    noun: str  # in messages
    options: tuple[str, ...] = ()  # of `run`, that have an effect on it
    solver: str = ""  # for one picture; empty if `run` does not make this kind
    frames_solver: str = ""  # for several; empty if they are refused
    good_fit: float  # a lower fit is a doubt
    poor_fit: float  # a lower fit is a poor result
    misfit: str  # the message of that doubt
    needs_rule: bool = True  # whether a copy of the input is a doubt


DRAWING = ResultKind(
    name="drawing",
    noun="a line drawing",
    options=("method", "rules", "axiom", "angle", "steps", "constants"),
    solver="drawing",
    frames_solver="drawn_frames",
    good_fit=GOOD_DRAWING_FIT,
    poor_fit=FAIR_DRAWING_FIT,
    misfit="The grammar misses part of the picture; overlay.png shows where.",
)
ART = ResultKind(
    name="art",
    noun="art",
    options=("method", "tolerance", "weights"),
    solver="art",
    good_fit=0.95,  # less leaves something plainly visible changed
    poor_fit=0.75,
    misfit="The redrawing differs from the picture in places; overlay.png shows where.",
)
PLANT = ResultKind(
    name="plant",
    noun="a plant",
    options=("mask", "roi", "base", "scale", "marker", "grid", "fix"),
    solver="plant.solver",
    frames_solver="plant.solver",
    good_fit=0.8,  # less leaves whole organs out
    poor_fit=0.6,  # a thin organ that is a pixel off loses much of its area
    misfit="The grammar draws only part of the plant; see overlay.png, and check mask.png.",
    needs_rule=False,
)
BRED = ResultKind(
    name="bred",
    noun="a bred figure",
    good_fit=0.85,  # a lower fitness is plainly short of its goal
    poor_fit=0.85,
    misfit="Breeding fell short of its goal; try another --seed, or more --generations.",
)

KINDS = {kind.name: kind for kind in (DRAWING, ART, PLANT, BRED)}
PICTURE_KINDS = tuple(name for name, kind in KINDS.items() if kind.solver)
