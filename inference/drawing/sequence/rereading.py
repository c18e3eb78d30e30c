"""Read a frame by rules: rewrite the word before it so as to draw its ink, in the likeliest way.

Where a twig's tip touches another branch, or one step hides another, the ink allows several words.
Choosing a successor for each step is then a covering problem, solved as an integer program.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from lpipe.core.arrays import Floats, Mask, Segments
from lpipe.core.geometry import as_xy, sample, values_at
from lpipe.core.ink import OFF
from lpipe.inference.drawing.sequence.frames import SpelledFrame
from lpipe.inference.drawing.sequence.step_tree import place_of
from lpipe.lsystem.d0l import D0L, Walk

REACH = 1.2  # pixels beyond a stroke's edge within which a step accounts for the spine
MISSED = 1.0  # nats for each pixel of spine that no step accounts for
TOLERANCE = 0.3  # steps' worth of spine that the rules may miss, beyond what a free reading does
MOST_CHOICES = 20_000  # more mean rules that say little, and a slow integer program
MOST_NODES = 200  # of the solver's search


@dataclass(frozen=True)
class TurtleState:
    """Where the turtle may be, and the choices that put it there; at the root there are none."""

    at: complex
    heading: complex  # its next step
    after: list[int]


@dataclass(frozen=True)
class CoverProblem:
    """Each way to rewrite each step from each pose, in the word's order, that stays on the ink."""

    successors: list[str]
    figures: list[Segments]
    links: list[tuple[list[int], list[int]]]  # the choices that lead to a pose, and on from it


def reread(before: str, chances: Mapping[str, float], frame: SpelledFrame) -> str | None:
    """The word after `before` in this frame, or None if these successors of F cannot draw it."""
    if (problem := _cover_problem(before, chances, frame)) is None:
        return None
    costs = -np.log([chances[successor] for successor in problem.successors])
    covers = _covers(problem.figures, frame)
    if (taken := _cheapest(costs, problem, covers)) is None:
        return None
    free = _covers([frame.system.figure()], frame)
    if free.nnz - np.count_nonzero(covers @ taken) > TOLERANCE * frame.lattice.step:
        return None
    successors = iter(np.array(problem.successors)[taken])
    return "".join(next(successors) if symbol == "F" else symbol for symbol in before)


def _walk(word: str, angle: float) -> Walk:
    return D0L(word, {}, 0, "F").walk(angle)


def _cover_problem(
    before: str, successors: Collection[str], frame: SpelledFrame
) -> CoverProblem | None:
    lattice, nearest = frame.lattice, frame.drawing.ink.nearest
    walks = {successor: _walk(successor, lattice.angle) for successor in successors}
    probes = {successor: sample(w.lines, 2 / lattice.step)[0] for successor, w in walks.items()}
    turns = {symbol: _walk(symbol, lattice.angle).heading for symbol in "+-"}
    problem = CoverProblem([], [], [])

    def advanced(poses: list[TurtleState]) -> list[TurtleState]:
        reached: dict[tuple[int, ...], TurtleState] = {}
        for pose in poses:
            unit, first = pose.heading, len(problem.figures)
            for successor, (steps, shift, turn) in walks.items():
                points = lattice.place(pose.at + unit * probes[successor])
                if (values_at(nearest, points) != OFF).all():
                    end = TurtleState(pose.at + unit * shift, unit * turn, [])
                    end = reached.setdefault((*place_of(end.at), *place_of(end.heading)), end)
                    end.after.append(len(problem.figures))
                    problem.successors.append(successor)
                    problem.figures.append(pose.at + unit * steps)
            problem.links.append((pose.after, list(range(first, len(problem.figures)))))
        return list(reached.values())

    poses, stack = [TurtleState(0j, 1, [])], []
    for symbol in before:
        if symbol == "F":
            poses = advanced(poses)
        elif symbol == "[":
            stack.append(poses)
        elif symbol == "]":
            poses = stack.pop()
        else:
            poses = [replace(pose, heading=pose.heading * turns[symbol]) for pose in poses]
        if not poses or len(problem.figures) > MOST_CHOICES:
            return None
    return problem


def _covers(figures: Sequence[Segments], frame: SpelledFrame) -> sparse.csr_array:
    """Whether each point of the spine (row) lies under each figure (column)."""
    ink = frame.drawing.ink
    points, step = sample(frame.lattice.place(np.concatenate(figures)), 1.5)
    figure = np.repeat(np.arange(len(figures)), [len(steps) for steps in figures])[step]
    near = cKDTree(as_xy(ink.spine)).sparse_distance_matrix(
        cKDTree(as_xy(points)), ink.width / 2 + REACH, output_type="ndarray"
    )
    entries = np.ones(len(near)), (near["i"], figure[near["j"]])
    return sparse.csr_array(entries, shape=(len(ink.spine), len(figures))).sign()


def _cheapest(costs: Floats, problem: CoverProblem, covers: sparse.csr_array) -> Mask | None:
    """One choice for each step, starting where its parent's ends. Ink left bare costs extra."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    points = covers.shape[0]
    flow = sparse.lil_array((len(problem.links), len(costs) + points))
    for row, (into, out) in enumerate(problem.links):
        flow[row, into], flow[row, out] = -1, 1
    roots = np.array([not into for into, _ in problem.links], float)
    solution = milp(
        np.concatenate([costs, np.full(points, MISSED)]),
        integrality=np.arange(flow.shape[1]) < len(costs),
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(flow, roots, roots),
            LinearConstraint(sparse.hstack([covers, sparse.eye_array(points)]), 1),
        ],
        options={"node_limit": MOST_NODES},
    )
    return None if solution.x is None else np.asarray(solution.x[: len(costs)] > 0.5)
