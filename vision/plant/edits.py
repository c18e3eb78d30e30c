"""Merge, split and delete organs. An organ is picked in one frame, and changed in all of them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple, TypeAlias

import numpy as np

from lpipe.core.errors import Refusal
from lpipe.vision.plant.curves import beside, placed
from lpipe.vision.plant.organs import BASE, Organ, Plant, limb, parents_first
from lpipe.vision.plant.polylines import arc, evenly, length
from lpipe.vision.plant.regions import Region
from lpipe.vision.plant.rosettes import leaf_on

Track: TypeAlias = list[Plant | None]  # a plant in each frame

AIM = 10.0  # pixels, by which a point may miss the organ that it picks
SLIVER = 0.1  # of an organ's area; in a frame where a part would have less, it is not split


class _Pick(NamedTuple):
    row: int  # the number of its track
    plant: Plant
    organ: Organ


def delete(tracks: list[Track], marks: Iterable[tuple[int, complex]]) -> list[Track]:
    """Without the organs at points of frames. One that bears others is cut off beyond the last."""
    picks = {(row, organ.number) for row, _, organ in (_picked(tracks, *mark) for mark in marks)}
    for row, number in sorted(picks):
        tracks = _changed(tracks, row, number, _without)
    return [track for track in tracks if any(track)]


def merge(tracks: list[Track], frame: int, first: complex, second: complex) -> list[Track]:
    """With the organs at two points as one, which bears the branches of both."""
    (row, _, kept), (other_row, _, gone) = _to_merge(tracks, frame, first, second)
    shift = 0 if row == other_row else _highest_number(tracks[row])
    tracks = [[*track] for track in tracks]
    for index, (host, donor) in enumerate(zip(tracks[row], tracks[other_row], strict=True)):
        if not (host and donor and (part := _organ(donor, gone.number))):
            continue
        moved = limb(donor.organs, part)
        rest = [organ for organ in donor.organs if organ not in moved]
        own = rest if host is donor else list(host.organs)
        piece, *branches = (
            o.renumbered(lambda n: kept.number if n == gone.number else n + shift) for o in moved
        )
        if (whole := _organ(host, kept.number)) and whole in own:
            joined = _joined(host, whole, piece)
            own = [joined if organ is whole else organ for organ in own]
            tracks[other_row][index] = _with(donor, rest)
            tracks[row][index] = _with(host, [*own, *(placed(b, joined) for b in branches)])
        elif host is donor and not whole:  # only the piece shows here, so it takes the number
            tracks[row][index] = _with(host, [*own, piece, *branches])
    return [track for track in tracks if any(track)]


def _to_merge(
    tracks: list[Track], frame: int, first: complex, second: complex
) -> tuple[_Pick, _Pick]:
    """The organ that is kept, and that which joins it: its branch, or the one beyond its tip."""
    picks = [_picked(tracks, frame, point) for point in (first, second)]
    pair = f"{_shown(first)} and {_shown(second)}"
    if picks[0].organ is picks[1].organ:
        raise Refusal(f"{pair} are on one organ; pick two to merge")

    def remoteness(ordered: tuple[_Pick, ...]) -> tuple[bool, float]:
        (_, plant, kept), (_, _, gone) = ordered
        return gone not in limb(plant.organs, kept), abs(kept.curve[-1] - gone.curve[0])

    kept, gone = min(permutations(picks), key=remoteness)
    has_fork = kept.row == gone.row and gone.organ.parent in (kept.organ.number, kept.organ.parent)
    if not (has_fork or kept.plant.is_whorl or _goes_on(kept.organ, gone.organ)):
        raise Refusal(
            f"the organs at {pair} meet neither at a fork nor end to end; pick two that do"
        )
    return kept, gone


def split(tracks: list[Track], frame: int, first: complex, second: complex) -> list[Track]:
    """With the organ at the first point divided between the two points.

    In other frames the points keep their places relative to the organ's foot and tip.
    """
    row, _, picked = _picked(tracks, frame, first)
    points = sorted((first, second), key=lambda point: abs(point - picked.curve[0]))
    places, fresh = (
        (np.array(points) - picked.curve[0]) / _chord(picked),
        _highest_number(tracks[row]) + 1,
    )

    def divided(plant: Plant, organ: Organ) -> Iterable[Organ]:
        kept, parted = organ.region.divided([*(organ.curve[0] + places * _chord(organ))[:, None]])
        if min(kept.area, parted.area) <= SLIVER * organ.region.area:
            return plant.organs
        stump = _stump(plant, organ, kept)
        others = (stump if other is organ else other for other in plant.organs)
        return *others, _offshoot(plant, stump, parted, fresh)

    changed = _changed(tracks, row, picked.number, divided)
    is_one_organ = _picked(tracks, frame, second).organ is picked
    if not (is_one_organ and _organ(changed[row][frame], fresh)):
        raise Refusal(
            f"{_shown(first)} and {_shown(second)} split no organ; put them in its two parts"
        )
    return changed


def absorbed(plant: Plant, number: int, heir: int | None = None) -> Plant:
    """A rosette without a leaf, whose pixels go to the nearest of the others.

    If the leaf is known to be a part of an `heir`, that takes them and is shaped anew.
    """
    rest = [organ for organ in plant.organs if organ.number != number]
    (gone,) = (organ for organ in plant.organs if organ.number == number)
    if heir and (whole := _organ(plant, heir)):
        grown = _joined(plant, whole, gone)
    else:
        middle = gone.curve[2 * len(gone.curve) // 3]
        whole = min(rest, key=lambda organ: (abs(organ.curve - middle) - organ.widths / 2).min())
        grown = replace(whole, region=whole.region | gone.region)
    return replace(plant, organs=tuple(grown if organ is whole else organ for organ in rest))


def grafted(plant: Plant, piece: Plant) -> Plant:
    """A plant with a loose piece of itself, as the end or a branch of the nearest organ."""
    organs = {organ.number: organ for organ in plant.bearing(piece).organs}
    stock = min(plant.organs, key=lambda organ: abs(organ.curve - piece.base).min())
    for scion in [o for o in [*organs.values()][len(plant.organs) :] if o.parent == BASE]:
        if plant.is_whorl:
            organs[scion.number] = _leaf(plant, scion, scion.region)
        elif _goes_on(stock, scion):
            stock = organs[stock.number] = _joined(plant, stock, organs.pop(scion.number))
            for branch in [o for o in organs.values() if o.parent == scion.number]:
                organs[branch.number] = placed(replace(branch, parent=stock.number), stock)
        else:
            curve = np.append(stock.curve[abs(stock.curve - piece.base).argmin()], scion.curve)
            curve, widths = evenly(curve, np.pad(scion.widths, (1, 0), "edge"), len(curve))
            branch = replace(scion, parent=stock.number, curve=curve, widths=widths)
            organs |= {o.number: placed(o, branch) for o in organs.values()}
            organs[scion.number] = placed(branch, stock)
    return replace(plant, organs=parents_first(organs.values()))


def _picked(tracks: list[Track], frame: int, point: complex) -> _Pick:
    """The organ that shows nearest to a point."""
    plants = [(row, plant) for row, track in enumerate(tracks) if (plant := track[frame])]
    shown = [_Pick(row, plant, organ) for row, plant in plants for organ in plant.organs]
    gaps = [abs(pick.organ.region.points() - point).min(initial=np.inf) for pick in shown]
    if min(gaps, default=np.inf) > AIM:
        raise Refusal(f"no organ lies at {_shown(point)}; put the point on one")
    return shown[int(np.argmin(gaps))]


def _changed(
    tracks: list[Track], row: int, number: int, change: Callable[[Plant, Organ], Iterable[Organ]]
) -> list[Track]:
    """With one plant given other organs, in each frame in which it has that of this number."""
    track = [
        _with(plant, change(plant, organ)) if plant and (organ := _organ(plant, number)) else plant
        for plant in tracks[row]
    ]
    return [*tracks[:row], track, *tracks[row + 1 :]]


def _with(plant: Plant, organs: Iterable[Organ]) -> Plant | None:
    """The plant with these organs; None if none of them shows."""
    plant = replace(plant, organs=parents_first(organs))
    return plant if plant.area else None


def _without(plant: Plant, gone: Organ) -> Iterable[Organ]:
    """The other organs. Its last branch takes over its foot, and its other branches."""
    rest = [organ for organ in plant.organs if organ is not gone]
    if not (branches := [organ for organ in rest if organ.parent == gone.number]):
        return rest
    last = max(branches, key=lambda branch: branch.place)
    heir, end = (
        beside(last, gone),
        gone.curve[arc(gone.curve) >= min(last.place, length(gone.curve) - 1)],
    )
    heir = replace(heir, region=heir.region | gone.region.divided([heir.curve, end])[0])
    adopted = (
        o.renumbered(lambda n: last.number if n == gone.number else n)
        for o in rest
        if o is not last
    )
    return heir, *(placed(organ, heir) for organ in adopted)


def _joined(plant: Plant, organ: Organ, part: Organ) -> Organ:
    """An organ with a part's pixels. It goes on along the part, if that starts beyond its tip."""
    region = organ.region | part.region
    if plant.is_whorl:
        return _leaf(plant, organ, region)
    if not _goes_on(organ, part):
        return replace(organ, region=region)
    curve, widths = np.append(organ.curve, part.curve), np.append(organ.widths, part.widths)
    curve, widths = evenly(curve, widths, len(curve))
    return replace(organ, curve=curve, widths=widths, tip=part.tip, region=region)


def _goes_on(organ: Organ, part: Organ) -> bool:
    gaps = abs(part.curve[0] - organ.curve)
    reach = min(1.5 * gaps.min(), length(organ.curve), length(part.curve))
    return bool(gaps[-1] < reach + 2 * organ.widths.max())


def _stump(plant: Plant, organ: Organ, region: Region) -> Organ:
    """The organ with fewer pixels. It ends where those do, or at its last branch."""
    if plant.is_whorl:
        return _leaf(plant, organ, region)
    places = [other.place for other in plant.organs if other.parent == organ.number]
    is_own = np.isin(np.round(organ.curve), region.points()) | (
        arc(organ.curve) <= max(places, default=0)
    )
    end = max(int(np.flatnonzero(is_own)[-1]) + 1, 2)
    return replace(organ, curve=organ.curve[:end], widths=organ.widths[:end], region=region)


def _offshoot(plant: Plant, organ: Organ, region: Region, number: int) -> Organ:
    """A new organ on those pixels: a rosette's leaf, or else a branch of the one that had them."""
    points, new = region.points(), replace(organ, number=number, region=region)
    if plant.is_whorl:
        return _leaf(plant, new, region)
    fork = organ.curve[abs(organ.curve - points[abs(points - organ.curve[0]).argmin()]).argmin()]
    shape = leaf_on(points, complex(fork))
    return placed(replace(new, parent=organ.number, curve=shape.curve, widths=shape.widths), organ)


def _leaf(plant: Plant, leaf: Organ, region: Region) -> Organ:
    """A rosette's leaf with other pixels, from which it takes its shape."""
    if not region.area:
        return leaf
    return replace(leaf_on(region.points(), plant.base), number=leaf.number, region=region)


def _organ(plant: Plant | None, number: int) -> Organ | None:
    return next((o for o in plant.organs if o.number == number), None) if plant else None


def _highest_number(track: Track) -> int:
    return max(organ.number for plant in track if plant for organ in plant.organs)


def _chord(organ: Organ) -> complex:
    return complex(organ.curve[-1] - organ.curve[0]) or 1


def _shown(point: complex) -> str:
    return f"[{point.real:g}, {point.imag:g}]"
