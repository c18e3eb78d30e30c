"""A grammar's figure in the Root System Markup Language: each branch is a root."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from hashlib import sha256
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from lpipe.core import limits
from lpipe.core.arrays import Floats
from lpipe.core.outlines import decimal
from lpipe.core.version import VERSION
from lpipe.lsystem.grammar import SCALE, Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.lsystem.symbols import Action, commands, has_shapes
from lpipe.lsystem.word import Word
from lpipe.render.exports.plain import printable, refuse
from lpipe.render.turtle import DEPTH, trace

DECIMALS = 4  # of a page unit, which may be an inch

_UNITS = {"px": "pixel", "in": "inch"}


@dataclass
class _Root:
    lines: list[int] = field(default_factory=list)  # places in the figure, end to end
    branches: list["_Root"] = field(default_factory=list)


def to_rsml(grammar: Grammar, seed: int, name: str, modified: datetime) -> str:
    """The XML, in page units, which for a photo are pixels. Roots with one base are a plant."""
    if has_shapes(grammar):
        refuse("shapes")
    word = derive(grammar, np.random.default_rng(seed))
    figure = trace(word, grammar)
    depth = trace(word, replace(grammar, start=replace(grammar.start, at=0j)), DEPTH)
    ends = np.stack([figure.segments.real, figure.segments.imag, depth.segments.real], axis=-1)
    ends = ends.round(DECIMALS) + 0.0
    plants: dict[tuple[float, ...], list[_Root]] = {}
    for root in _roots(word, grammar, ends):
        plants.setdefault(tuple(ends[root.lines[0], 0]), []).append(root)
    if not plants:
        refuse("a figure with no lines", "give a grammar that draws some")
    ends = ends if ends[..., 2].any() else ends[..., :2]

    rsml, key = Element("rsml"), f"{printable(name)}-{sha256(ends.tobytes()).hexdigest()[:12]}"
    rsml.append(_metadata(grammar, key, modified))
    scene = SubElement(rsml, "scene")
    for number, roots in enumerate(plants.values(), 1):
        _add(SubElement(scene, "plant", id=str(number)), roots, ends, figure.widths)
    indent(rsml)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(rsml, "unicode")}\n'


def _roots(word: Word, grammar: Grammar, ends: Floats) -> list[_Root]:
    """The roots at the top level. Each ends with its bracket, or where the turtle jumps."""
    script = np.array([command.action for command in commands(grammar, word.alphabet)])[word.codes]
    follows, ground = ends.tolist(), _Root()
    root: _Root | None = None
    parent, stack, line = ground, [], 0
    for action in script[np.isin(script, [Action.DRAW, Action.PUSH, Action.POP])].tolist():
        if action == Action.PUSH:
            stack.append((parent, root))
            parent, root = root or parent, None
        elif action == Action.POP:
            parent, root = stack.pop()
        else:
            if root is None or follows[root.lines[-1]][1] != follows[line][0]:
                parent.branches.append(root := _Root())
            root.lines.append(line)
            line += 1
    return ground.branches


def _metadata(grammar: Grammar, key: str, modified: datetime) -> Element:
    """The resolution is the number of the page's units in one of those that are named."""
    scale = max(grammar.values.get(SCALE, 0), 0)
    unit = "mm" if scale else grammar.page.unit if grammar.page else "px"
    fields = {
        "version": "1.0",
        "unit": _UNITS.get(unit, unit),
        "resolution": f"{1 / (scale or 1):.9g}",
        "last-modified": modified.isoformat(timespec="seconds"),
        "software": f"lpipe {VERSION}",
        "user": "unknown",
        "file-key": key,
    }
    metadata = Element("metadata")
    for tag, text in fields.items():
        SubElement(metadata, tag).text = text
    return metadata


def _add(owner: Element, roots: list[_Root], ends: Floats, widths: Floats) -> None:
    for number, root in enumerate(roots, 1):
        label = f"{owner.get('id')}.{number}"
        limits.require_within(label.count("."), limits.NESTING, "orders of root", "use fewer steps")
        element = SubElement(owner, "root", id=label)
        polyline = SubElement(SubElement(element, "geometry"), "polyline")
        for point in [ends[root.lines[0], 0].tolist(), *ends[root.lines, 1].tolist()]:
            values = (decimal(value, DECIMALS) for value in point)
            SubElement(polyline, "point", dict(zip("xyz", values, strict=False)))
        functions = SubElement(element, "functions")
        diameter = SubElement(functions, "function", name="diameter", domain="polyline")
        own = np.pad(widths[root.lines], 1, "edge")
        for width in ((own[:-1] + own[1:]) / 2).tolist():
            SubElement(diameter, "sample", value=decimal(width, DECIMALS))
        _add(element, root.branches, ends, widths)
