"""Read a frame by rules: rewrite the word before it so as to draw its ink, in the likeliest way.

Where a twig's tip touches another branch, or one step hides another, the ink allows several words.
Choosing a successor for each step is then a covering problem, solved as an integer program.
"""

import cmath
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from lpipe.core.arrays import Floats, Mask, Segments
from lpipe.core.geometry import as_xy, pixel_of, sample
from lpipe.core.ink import OFF
from lpipe.inference.drawing.sequence.frames import Spelling
from lpipe.inference.drawing.sequence.step_tree import place_of

REACH = 1.2  # pixels beyond a stroke's edge within which a step accounts for the spine
MISSED = 1.0  # nats for each pixel of spine that no step accounts for
TOLERANCE = 0.3  # steps' worth of spine that the rules may miss, beyond what a free reading does
MOST_CHOICES = 20_000  # more mean rules that say little, and a slow program
MOST_NODES = 200  # of the solver's search


@dataclass(frozen=True)
class Pose:
    """Where the turtle may be, and the choices that put it there; at the root there are none."""

    at: complex
    heading: int  # in turns
    after: list[int]


@dataclass(frozen=True)
class Program:
    """Each way to rewrite each step from each pose, in the word's order, that stays on the ink."""

    successors: list[str]
    figures: list[Segments]
    links: list[tuple[list[int], list[int]]]  # the choices that lead to a pose, and on from it


def reread(before: str, chances: Mapping[str, float], frame: Spelling) -> str | None:
    """The word after `before` in this frame, or None if these successors of F cannot draw it."""
    if (program := _program(before, chances, frame)) is None:
        return None
    costs = -np.log([chances[successor] for successor in program.successors])
    covers = _covers(program.figures, frame)
    if (taken := _cheapest(costs, program, covers)) is None:
        return None
    free = _covers([_walk(frame.word, frame.lattice.angle)[0]], frame)
    if free.nnz - np.count_nonzero(covers @ taken) > TOLERANCE * frame.lattice.step:
        return None
    successors = iter(np.array(program.successors)[taken])
    return "".join(next(successors) if symbol == "F" else symbol for symbol in before)


def _walk(word: str, angle: float) -> tuple[Segments, complex, int]:
    """A word's steps, and the place and heading in which it leaves the turtle."""
    at, heading, stack, steps = 0j, 0, [], []
    for symbol in word:
        if symbol == "F":
            steps.append((at, at := at + cmath.rect(1, -math.radians(angle * heading))))
        elif symbol == "[":
            stack.append((at, heading))
        elif symbol == "]":
            at, heading = stack.pop()
        else:
            heading += 1 if symbol == "+" else -1
    return np.array(steps, np.complex128).reshape(-1, 2), at, heading


def _program(before: str, successors: Collection[str], frame: Spelling) -> Program | None:
    lattice, nearest = frame.lattice, frame.drawing.ink.nearest
    walks = {successor: _walk(successor, lattice.angle) for successor in successors}
    probes = {successor: sample(walk[0], 2 / lattice.step)[0] for successor, walk in walks.items()}
    program = Program([], [], [])

    def rewritten(poses: list[Pose]) -> list[Pose]:
        reached: dict[tuple[int, ...], Pose] = {}
        for pose in poses:
            unit, first = (
                cmath.rect(1, -math.radians(lattice.angle * pose.heading)),
                len(program.figures),
            )
            for successor, (steps, shift, turn) in walks.items():
                points = lattice.place(pose.at + unit * probes[successor])
                if (nearest[pixel_of(points, nearest.shape)] != OFF).all():
                    end = Pose(pose.at + unit * shift, pose.heading + turn, [])
                    end = reached.setdefault((*place_of(end.at), end.heading), end)
                    end.after.append(len(program.figures))
                    program.successors.append(successor)
                    program.figures.append(pose.at + unit * steps)
            program.links.append((pose.after, list(range(first, len(program.figures)))))
        return list(reached.values())

    poses, stack = [Pose(0j, 0, [])], []
    for symbol in before:
        if symbol == "F":
            poses = rewritten(poses)
        elif symbol == "[":
            stack.append(poses)
        elif symbol == "]":
            poses = stack.pop()
        else:
            poses = [Pose(p.at, p.heading + (1 if symbol == "+" else -1), p.after) for p in poses]
        if not poses or len(program.figures) > MOST_CHOICES:
            return None
    return program


def _covers(figures: Sequence[Segments], frame: Spelling) -> sparse.csr_array:
    """Whether each point of the spine (row) lies under each figure (column)."""
    ink = frame.drawing.ink
    points, step = sample(frame.lattice.place(np.concatenate(figures)), 1.5)
    figure = np.repeat(np.arange(len(figures)), [len(steps) for steps in figures])[step]
    near = cKDTree(as_xy(ink.spine)).sparse_distance_matrix(
        cKDTree(as_xy(points)), ink.width / 2 + REACH, output_type="ndarray"
    )
    entries = np.ones(len(near)), (near["i"], figure[near["j"]])
    return sparse.csr_array(entries, shape=(len(ink.spine), len(figures))).sign()


def _cheapest(costs: Floats, program: Program, covers: sparse.csr_array) -> Mask | None:
    """One choice for each step, starting where its parent's ends. Ink left bare costs extra."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    points = covers.shape[0]
    flow = sparse.lil_array((len(program.links), len(costs) + points))
    for row, (into, out) in enumerate(program.links):
        flow[row, into], flow[row, out] = -1, 1
    roots = np.array([not into for into, _ in program.links], float)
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
