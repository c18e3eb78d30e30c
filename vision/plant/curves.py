"""Fit each axis with a smooth curve and a width profile, from its parent's middle to its tip."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.core.geometry import as_xy, values_at
from lpipe.vision.plant.network import Map
from lpipe.vision.plant.organs import BASE, Organ, OrganKind
from lpipe.vision.plant.paths import STEPS
from lpipe.vision.plant.polylines import arc, evenly, heading, length, smoothed, turn, unit
from lpipe.vision.plant.tracing import PLAIN_TIP, SIGHT, Axis
from lpipe.vision.plant.views import View

SPACING = 2.0  # pixels between a curve's points
STAIRS = 6  # pixels either way over which a curve is smoothed, to remove the grid's steps
SWELLING = 1.8  # times the radius beside it; a thicker junction is a blade, and not a mere fork
DETOUR = 0.002  # radians of bend that are worth a pixel less of the way back to a parent
ALONGSIDE = 0.5  # radians; a lateral leaves at more, so a root that parts at less was in a bundle
CLINGING = 0.9  # radians; a root that meets another at less runs on beside it
ONWARD = 0.75  # of the rest of that other; of two roots of one age, neither is much the shorter
RISE = 0.4  # the sine of the steepest climb of a root from the base
WIDER = 1.2  # times its discs, and a pixel; an organ swells by less where it forks
TETHER = 0.01  # holds a base where the lines of its organs are too nearly parallel to fix it


def organs_along(axes: list[Axis], view: View) -> list[Organ]:
    """The organs in the view's pixels, numbered order by order from the base."""
    organs: dict[int, Organ] = {}
    queue = deque((axis, organs.get(BASE)) for axis in axes)
    while queue:
        axis, parent = queue.popleft()
        curve = _unhooked(_centred(axis.curve, view), view)
        if parent is None and len(axes) == 1:
            curve = _unhooked(curve[::-1], view)[::-1]
        organ = shaped(curve, _sections(curve, view)[1])
        organ = replace(organ, number=len(organs) + 1, tip=_kind(curve, parent, view))
        if parent:
            organ = _inserted(organ, parent, view)
        while organ.parent != BASE and _is_sibling(organ, organs[organ.parent]):
            organ = beside(organ, organs[organ.parent])
        organs[organ.number] = organ
        queue.extend((branch, organ) for branch in axis.branches)
    return _fanned(list(organs.values()), view)


def filled_out(organ: Organ, pixels: Points) -> Organ:
    """Widened where its pixels reach farther than the discs along its path, and moved toward them.

    A blade is seldom even about its midrib, and among others it has no outline of its own.
    """
    curve, ways = organ.curve, np.gradient(organ.curve)
    nearest = abs(pixels[:, None].astype(np.complex64) - curve.astype(np.complex64)).argmin(axis=1)
    offsets = (pixels - curve[nearest]) / np.exp(1j * np.angle(ways[nearest]))
    is_abreast = abs(offsets.real) < SPACING
    window = np.hanning(STAIRS + 3) / np.hanning(STAIRS + 3).sum()
    areas, moments = (
        np.convolve(np.bincount(nearest, weights * is_abreast, len(curve)), window)[
            len(window) // 2 :
        ][: len(curve)]
        for weights in (1, offsets.imag)
    )
    spread = areas / abs(ways).clip(1)
    is_wider = smoothed((spread > WIDER * organ.widths + 1).astype(float), STAIRS // 2)
    widths = organ.widths + is_wider * (spread - organ.widths).clip(0)
    room = (widths - organ.widths) * np.minimum(1, np.arange(len(curve)) / STAIRS)
    shifts = smoothed((moments / areas.clip(1)).clip(-room, room), STAIRS)
    return replace(organ, curve=curve + 1j * np.exp(1j * np.angle(ways)) * shifts, widths=widths)


def shaped(curve: Points, radii: Floats) -> Organ:
    """An organ at the base, from rough points about a pixel apart."""
    curve = smoothed(curve, STAIRS)
    curve, radii = evenly(curve, smoothed(radii, 2), 2 + int(length(curve) / SPACING))
    return Organ(1, BASE, 0.0, curve, np.maximum(2 * radii, 1.0))


def _centred(curve: Points, view: View) -> Points:
    """A path of whole pixels, moved by less than one to the middle of its organ. Its ends stay."""
    curve = smoothed(curve, STAIRS // 2)
    shifts = _sections(curve, view)[0]
    return np.asarray(curve + np.pad(shifts[1:-1] / abs(shifts[1:-1]).clip(1), 1))


def _sections(curve: Points, view: View) -> tuple[Points, Floats]:
    """At each point, the way to the organ's middle, and its radius, to a fraction of a pixel.

    Where something lies against the organ, these are nothing, and the depth of the mask.
    """
    normals = 1j * np.exp(1j * np.angle(np.gradient(curve)))
    depths = values_at(view.depth, curve)
    offsets = (depths[:, None] + 2) * np.linspace(-1, 1, 15)
    x, y = as_xy(curve[:, None] + normals[:, None] * offsets).astype(np.float32).transpose(2, 0, 1)
    cover = 1 - cv2.remap(view[Map.GROUND], x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    is_alone, total = cover[:, [0, -1]].max(axis=1) < 0.5, cover.sum(axis=1) + 1e-3
    radii = np.where(is_alone, total * (offsets[:, 1] - offsets[:, 0]) / 2, depths - 0.25)
    return normals * is_alone * (cover * offsets).sum(axis=1) / total, radii


def _unhooked(curve: Points, view: View) -> Points:
    """The curve, run straight through the cap of its end, where a path heads for a corner."""
    cap = 2 + int(2 * values_at(view.depth, curve[-SIGHT:]).max())
    if len(curve) < 3 * cap:
        return curve
    body = smoothed(curve[:-cap], STAIRS)
    way = unit(body[-3:].mean() - body[-2 * cap :][:3].mean()) or 1
    return np.append(
        curve[:-cap],
        body[-1] + way * np.linspace(0, ((curve[-1] - body[-1]) / way).real, cap + 1)[1:],
    )


def _kind(curve: Points, parent: Organ | None, view: View) -> OrganKind:
    """What an organ ends as. Only roots bear roots, and one at the base does not rise."""
    maps = values_at(view.maps, curve)
    is_rootlike = view.habit == "root" or maps[:, Map.ROOT].mean() > 0.5
    if (
        parent.tip == "root"
        if parent
        else is_rootlike and unit(curve.mean() - curve[0]).imag > -RISE
    ):
        return "root"
    end = maps[2 * len(maps) // 3 :].sum(axis=0)
    return "stem" if end[Map.STEM] > end[Map.LEAF] + end[Map.ROSETTE] else "leaf"


def _fanned(organs: list[Organ], view: View) -> list[Organ]:
    """With those at the base run straight from where their lines meet to where they part."""
    tuft = [organ for organ in organs if organ.parent == BASE]
    if len(tuft) < 2:
        return organs
    clears = [_clear_of([other for other in tuft if other is not one], one) for one in tuft]
    points = np.array([one.curve[clear] for one, clear in zip(tuft, clears, strict=True)])
    ways = [
        heading(one.curve[clear:], 0, 2 * SIGHT) for one, clear in zip(tuft, clears, strict=True)
    ]
    normals, base = as_xy(1j * np.array(ways)), tuft[0].curve[0]
    offsets = (normals * as_xy(points - base)).sum(axis=1)
    shift = complex(*np.linalg.solve(normals.T @ normals + TETHER * np.eye(2), normals.T @ offsets))
    base += shift if abs(shift) < 2 * tuft[0].widths[:SIGHT].max() else 0
    fanned = {}
    for organ, clear in zip(tuft, clears, strict=True):
        chord = np.linspace(base, organ.curve[clear], clear + 1)
        curve = np.append(base, organ.curve[1:])
        if clear and values_at(view.mask, chord).mean() > 0.9:
            curve[: clear + 1] = chord
        fanned[organ.number] = replace(organ, curve=curve)
    return [
        placed(o, fanned[o.parent]) if o.parent in fanned else fanned.get(o.number, o)
        for o in organs
    ]


def placed(organ: Organ, bearer: Organ) -> Organ:
    """With its place measured anew, if it is a branch of that bearer."""
    if organ.parent != bearer.number:
        return organ
    return replace(
        organ, place=float(arc(bearer.curve)[abs(bearer.curve - organ.curve[0]).argmin()])
    )


def _clear_of(others: list[Organ], organ: Organ) -> int:
    """The first of an organ's points that is clear of the others, if any in its first half is."""
    foot = slice(len(organ.curve) // 2)
    gaps = [(abs(organ.curve[foot, None] - o.curve) - o.widths / 2).min(axis=1) for o in others]
    return int((np.min(gaps, axis=0) > organ.widths[foot]).argmax())


def _inserted(organ: Organ, parent: Organ, view: View) -> Organ:
    """The organ, led back along its own line from where it is clear of its parent."""
    curve, widths = organ.curve, organ.widths
    fork = int(np.abs(parent.curve - curve[0]).argmin())
    reach = int(6 * parent.widths[fork] / SPACING) + 6
    near = np.arange(max(fork - reach, 0), min(fork + reach, len(parent.curve)))
    gaps = np.abs(curve[:reach, None] - parent.curve[near]) - parent.widths[near] / 2
    clear = int((gaps.min(axis=1) > widths[:reach] / 2).argmax())
    if 0 < clear < len(curve) / 2 and widths[:clear].max() < SWELLING * parent.widths[fork]:
        way = heading(curve[clear:], 0, 2 * widths[clear] + 12) or 1
        seen = (curve[clear] - parent.curve[near]) / way
        behind = int(near[(np.abs(np.angle(seen)) + DETOUR * np.abs(seen)).argmin()])
        chord = np.linspace(parent.curve[behind], curve[clear], 12)
        if values_at(view.depth, chord).min() > widths[clear] / 4:
            curve, widths, fork = curve[clear:], widths[clear:], behind
    curve, widths = np.append(parent.curve[fork], curve), np.append(widths[0], widths)
    curve, widths = evenly(curve, widths, 2 + int(length(curve) / SPACING))
    place = float(arc(parent.curve)[fork])
    return replace(organ, parent=parent.number, place=place, curve=curve, widths=widths)


def _is_sibling(organ: Organ, parent: Organ) -> bool:
    """Whether it starts where its supposed parent does, and only lay against that for a stretch."""
    if organ.place < 2 * np.median(parent.widths) + SPACING:
        return True
    ways = (
        heading(organ.curve, 0, 2 * SIGHT),
        heading(parent.curve, organ.place, organ.place + 2 * SIGHT),
    )
    return organ.tip == parent.tip == "root" and turn(*ways) < ALONGSIDE


def beside(organ: Organ, sibling: Organ) -> Organ:
    """The organ, led back along its sibling to where that starts."""
    foot = sibling.curve[arc(sibling.curve) < organ.place]
    curve, widths = np.append(foot, organ.curve), np.pad(organ.widths, (len(foot), 0), "edge")
    curve, widths = evenly(curve, widths, len(curve))
    return replace(organ, parent=sibling.parent, place=sibling.place, curve=curve, widths=widths)


def run_on(root: Organ, hosts: Sequence[Organ], view: View) -> Organ:
    """A root that ends in another, with no tip of its own, led on along that for `ONWARD` of it.

    Wet roots cling together, and where one of a bundle ends cannot be seen. No more of a root is
    supposed than is seen, since a short one that meets a long one is not of its age.
    """
    marks = values_at(view[Map.TIP], root.curve[-1] + np.append(0, STEPS))
    if root.tip != "root" or marks.max() > PLAIN_TIP:
        return root
    rest = max((_clung_to(root, host) for host in hosts), key=len, default=root.curve[:0])
    rest = rest[1 : min(round(ONWARD * len(rest)), len(root.curve))]
    curve, widths = np.append(root.curve, rest), np.pad(root.widths, (0, len(rest)), "edge")
    curve, widths = evenly(curve, widths, len(curve))
    return replace(root, curve=curve, widths=widths)


def _clung_to(root: Organ, host: Organ) -> Points:
    """The rest of another root, from where this one's end runs into it; empty if it does not."""
    gaps = abs(host.curve - root.curve[-1])
    rest = host.curve[(meeting := int(gaps.argmin())) + 1 :]
    is_touched = gaps[meeting] < host.widths[meeting] + root.widths[-1] + SPACING
    if host.tip != "root" or not is_touched or len(rest) < 3:
        return rest[:0]
    bend = turn(-heading(root.curve[::-1], 0, SIGHT), heading(rest, 0, SIGHT))
    return rest if bend < CLINGING else rest[:0]
