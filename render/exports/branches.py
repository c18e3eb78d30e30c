"""A grammar's figure as a scene: each branch is a root, and those with one base are a plant."""

from dataclasses import dataclass, field, replace

import numpy as np

from lpipe.core import limits
from lpipe.core.arrays import Floats
from lpipe.core.scenes import PIXEL, Root, RootSystem, Scene
from lpipe.lsystem.grammar import SCALE, Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.lsystem.symbols import Action, commands
from lpipe.lsystem.word import Word
from lpipe.render.exports.plain import refuse
from lpipe.render.turtle import axes_from_side, trace

DECIMALS = 4  # of a page unit, which may be an inch

_UNITS = {"px": PIXEL, "in": "inch"}


@dataclass
class _Branch:
    lines: list[int] = field(default_factory=list)  # places in the figure, end to end
    branches: list["_Branch"] = field(default_factory=list)


def scene_of(grammar: Grammar, seed: int) -> Scene:
    """Its lines in page units, which for a photo are pixels. Shapes have no part in it."""
    word = derive(grammar, np.random.default_rng(seed))
    figure = trace(word, grammar)
    side = axes_from_side(grammar.start.heading)
    depth = trace(word, replace(grammar, start=replace(grammar.start, at=0j)), side)
    ends = np.stack([figure.segments.real, figure.segments.imag, depth.segments.real], axis=-1)
    ends = ends.round(DECIMALS) + 0.0
    by_base: dict[tuple[float, ...], list[_Branch]] = {}
    for branch in _branches(word, grammar, ends):
        by_base.setdefault(tuple(ends[branch.lines[0], 0]), []).append(branch)
    if not by_base:
        refuse("a figure with no lines", "give a grammar that draws some")
    plants = tuple(
        RootSystem(str(number), _roots(str(number), branches, ends, figure.widths))
        for number, branches in enumerate(by_base.values(), 1)
    )
    scale = max(grammar.values.get(SCALE, 0), 0)
    unit = "mm" if scale else grammar.page.unit if grammar.page else "px"
    return Scene(plants=plants, unit=_UNITS.get(unit, unit), resolution=1 / (scale or 1))


def _branches(word: Word, grammar: Grammar, ends: Floats) -> list[_Branch]:
    """Those at the top level. Each ends with its bracket, or where the turtle jumps."""
    script = np.array([command.action for command in commands(grammar, word.alphabet)])[word.codes]
    follows, ground = ends.tolist(), _Branch()
    branch: _Branch | None = None
    parent, stack, line = ground, [], 0
    for action in script[np.isin(script, [Action.DRAW, Action.PUSH, Action.POP])].tolist():
        if action == Action.PUSH:
            stack.append((parent, branch))
            parent, branch = branch or parent, None
        elif action == Action.POP:
            parent, branch = stack.pop()
        else:
            if branch is None or follows[branch.lines[-1]][1] != follows[line][0]:
                parent.branches.append(branch := _Branch())
            branch.lines.append(line)
            line += 1
    return ground.branches


def _roots(owner: str, branches: list[_Branch], ends: Floats, widths: Floats) -> tuple[Root, ...]:
    roots = []
    for number, branch in enumerate(branches, 1):
        label = f"{owner}.{number}"
        limits.require_within(label.count("."), limits.NESTING, "orders of root", "use fewer steps")
        points = np.vstack([ends[branch.lines[0], 0], ends[branch.lines, 1]])
        own = np.pad(widths[branch.lines], 1, "edge")
        borne = _roots(label, branch.branches, ends, widths)
        roots.append(Root(label, points, ((own[:-1] + own[1:]) / 2).round(DECIMALS), borne))
    return tuple(roots)
