"""A scene as a multiscale tree graph, in the coding file that OpenAlea reads.

Its scales are plants, axes and segments. A plant starts with a collar of one segment of no length,
which bears the axes at its base, so that the graph is connected at each scale.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.core.outlines import decimal
from lpipe.core.scenes import Root, RootSystem, Scene, distances
from lpipe.core.version import VERSION
from lpipe.render.exports.branches import DECIMALS
from lpipe.render.exports.plain import printable

_Row: TypeAlias = tuple[int, str, Mapping[str, float | str]]  # its column, code and features

HEADER = """\
CODE:\tFORM-A
CLASSES:
SYMBOL\tSCALE\tDECOMPOSITION\tINDEXATION\tDEFINITION
$\t0\tFREE\tFREE\tIMPLICIT
P\t1\tCONNECTED\tFREE\tEXPLICIT
C\t2\t<-LINEAR\tFREE\tIMPLICIT
A\t2\t<-LINEAR\tFREE\tEXPLICIT
S\t3\tNONE\tFREE\tEXPLICIT
DESCRIPTION:
LEFT\tRIGHT\tRELTYPE\tMAX
C\tA\t+\t?
A\tA\t+\t?
S\tS\t<\t1
S\tS\t+\t?
FEATURES:
NAME\tTYPE"""
# The format reserves the first three, and wants them in this order.
SIZES = "Length", "BottomDiameter", "TopDiameter", "XX", "YY", "ZZ"
FEATURES = dict.fromkeys(SIZES, "REAL") | {"kind": "STRING", "time": "REAL"}


def to_mtg(scene: Scene) -> str:
    """The text, in millimetres if the scene has a scale. The page is the plane YY = 0, ZZ up."""
    rows = [row for plant in scene.plants for row in _plant(plant, scene)]
    columns = 1 + max(column for column, _, _ in rows)
    units = f"lengths in {'mm' if scene.scale else scene.unit}"
    if unit := scene.properties.get("time-unit"):
        units += f", time in {printable(unit)}"
    lines = [f"# lpipe {VERSION}; {units}", HEADER, *map("\t".join, FEATURES.items()), "MTG:"]
    lines.append("ENTITY-CODE" + "\t" * columns + "\t".join(FEATURES))
    for column, code, features in rows:
        cells = (_cell(features.get(name, ""), scene.scale or 1) for name in FEATURES)
        lines.append("\t" * column + code + "\t" * (columns - column) + "\t".join(cells))
    return "\n".join(lines) + "\n"


def _plant(plant: RootSystem, scene: Scene) -> Iterator[_Row]:
    """The axes of a result have their organs' numbers, and others are counted."""
    time = scene.properties.get("time")
    yield 0, f"/P{plant.id}", {} if time is None else {"time": time}
    yield 0, "^/C0", {}
    yield 0, "^/S0", {"Length": 0, **_place(plant.roots[0].points[0])}
    names = {root: root.id.rpartition(".")[2] for root, _ in plant.walk()}
    is_numbered = scene.is_measured and all(map(str.isdecimal, names.values()))
    numbers = {root: int(names[root]) if is_numbered else n for n, root in enumerate(names, 1)}
    for root in plant.roots:
        yield from _axis(root, 1, numbers)


def _axis(root: Root, column: int, numbers: Mapping[Root, int]) -> Iterator[_Row]:
    """Each branch follows the segment whose top is nearest to its foot."""
    along, borne = distances(root.points), defaultdict(list)
    for branch in root.branches:
        gaps = np.linalg.norm(root.points[1:] - branch.points[0], axis=1)
        borne[1 + int(gaps.argmin())].append(branch)
    kind = root.properties.get("kind", "")
    yield column, f"+A{numbers[root]}", {"Length": along[-1], "kind": kind}
    for top in range(1, len(along)):
        features = {"Length": along[top] - along[top - 1], **_place(root.points[top])}
        if (widths := root.diameters) is not None:
            features |= {"BottomDiameter": widths[top - 1], "TopDiameter": widths[top]}
        yield column, f"^{'<' if top > 1 else '/'}S{top}", features
        for branch in borne[top]:
            yield from _axis(branch, column + 1, numbers)


def _place(point: Floats) -> dict[str, float]:
    right, down, near = point.tolist()
    return {"XX": right, "YY": -near, "ZZ": -down}


def _cell(value: float | str, scale: float) -> str:
    """Never with an exponent, whose `+` would be read as a branch."""
    return value if isinstance(value, str) else decimal(value * scale, DECIMALS)
