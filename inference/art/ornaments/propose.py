"""The grammars that explain a picture as an ornament, and whether they beat one of copies."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.doubts import Explanation
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.inference.art.infer import Design, infer_art
from lpipe.inference.art.ornaments import friezes, rosettes
from lpipe.inference.art.ornaments.draft import Draft, Search, cost_of
from lpipe.inference.art.ornaments.garlands import spell_garland
from lpipe.inference.art.ornaments.tilings import spell_tiling
from lpipe.inference.art.shared_markup import with_shared_markup
from lpipe.lsystem.edit import pruned
from lpipe.lsystem.grammar import Grammar
from lpipe.vision.art.descriptors import rough_lengths
from lpipe.vision.art.ornaments.contours import Contour, Leeway, tidied
from lpipe.vision.art.ornaments.friezes import Frieze, find_frieze
from lpipe.vision.art.ornaments.garlands import find_garland
from lpipe.vision.art.ornaments.rosettes import find_rosettes
from lpipe.vision.art.ornaments.tilings import find_tiling
from lpipe.vision.art.read import Vectors, read_scene
from lpipe.vision.io.painting import Painting, curves_in

# A picture with more is left to the search for copies, which is quicker.
MOST_OUTLINES = 2_000
MOST_CURVES = 30_000
LONGEST = 600  # times the page's longer side, in all its outlines

# An ornament may be so many times as long as a grammar of copies, since one number changes it all.
WORTH = 3  # for a rosette or a wallpaper, which spell out the turned images that copies share
BORDER_WORTH = 1.3
COUNT = 3  # curves, which each count costs, since the user must keep them in step
CURVED = 20  # degrees, through which a wreath's branch turns at least
ENDS = 6  # marks in a stroked border that do not repeat, at most
WHOLE = 0.8  # of its detail, which repeats at least
SIMPLE = 40  # the cost of an ornament that is not intricate, at most


@dataclass(frozen=True)
class _Proposal:
    grammar: Grammar
    cost: float  # in curves that it writes out, weighed against those of a grammar of copies
    explained_by: Explanation = "rule"
    multiples: tuple[int, ...] = ()

    def design(self) -> Design:
        return Design(pruned(self.grammar), self.explained_by, multiples=self.multiples)


def ornaments_in(vectors: Vectors, copies: Design, hints: Hints, watch: Watch) -> list[Design]:
    """The designs that describe the picture more briefly than `copies` does, the shortest first."""

    def search(painting: Painting) -> Grammar | None:
        rest = replace(vectors, painting=with_shared_markup(painting, watch))
        scene = read_scene(rest, hints.tolerance, watch)
        return design.grammar if (design := infer_art(scene, hints, watch)).rule_found else None

    if _is_too_large(vectors.painting):
        return []
    if vectors.pixel:  # curves are slow to fit to a trace, so that waits until it shows an ornament
        marks = _contours(vectors, hints.tolerance)
        if not any(_proposals(vectors.painting, marks, copies, watch)):
            return []
    marks = _contours(vectors := vectors.simplified(), hints.tolerance)
    proposals = _proposals(vectors.painting, marks, copies, watch, search)
    found = sorted(proposals, key=lambda one: one.cost)
    designs = [(one.cost, one.design()) for one in found]
    if not (found and copies.rule_found):
        return [design for _, design in designs]
    most = cost_of(copies.grammar) + COUNT * len(copies.counts)
    return [one for cost, one in designs if cost + COUNT * len(one.counts) <= most]


def is_ornament(vectors: Vectors, tolerance: float | None, watch: Watch) -> bool:
    """Whether what passed for a line drawing is a stroked border, or a simple solid ornament.

    A turtle's figures are often rosettes too, and dense ones are solid, but they are intricate.
    """
    if _is_too_large(vectors.painting):
        return False
    if vectors.pixel:
        marks = _contours(vectors := vectors.simplified(), tolerance)
        return any(one.cost <= SIMPLE for one in _proposals(vectors.painting, marks, None, watch))
    marks, page = _contours(vectors, tolerance), vectors.painting.page
    return bool(marks and (find_tiling(marks, page) or _is_whole(find_frieze(marks, page, watch))))


def _is_whole(frieze: Frieze | None) -> bool:
    """Whether it leaves only ends and rails. A turtle's figure repeats only in part."""
    if not frieze or sum(not item.explained for item in frieze.items) > ENDS:
        return False
    detail = sum(contour.detail for item in frieze.items for contour in item.contours)
    return sum(item.explained for item in frieze.items) > WHOLE * detail


def _is_too_large(painting: Painting) -> bool:
    if sum(len(mark.outlines) for mark in painting.marks) > MOST_OUTLINES:
        return True
    curves, side = curves_in(painting.marks), max(painting.page.width, painting.page.height)
    return bool(len(curves) > MOST_CURVES or rough_lengths(curves).sum() > LONGEST * side)


def _contours(vectors: Vectors, tolerance: float | None) -> list[Contour]:
    """One for each mark that has outlines."""
    painting, marks = vectors.painting, list[Contour]()
    leeway = Leeway(max(painting.page.width, painting.page.height), vectors.noise, tolerance)
    for place, mark in enumerate(painting.marks):
        if outlines := [*filter(None, (tidied(one, leeway.unseen) for one in mark.outlines))]:
            marks.append(Contour(outlines, mark.look, place, leeway))
    return marks


def _proposals(
    painting: Painting,
    marks: list[Contour],
    copies: Design | None,
    watch: Watch,
    search: Search = lambda painting: None,
) -> Iterator[_Proposal]:
    if not marks or watch.expired:
        return
    if tiling := find_tiling(marks, painting.page):
        yield _Proposal(spell_tiling(tiling, draft := Draft(painting)), draft.curves, "model")
        return
    found = find_rosettes([part for mark in marks for part in mark.parts()], watch)
    frieze = find_frieze(marks, painting.page, watch)
    orders = {ring.order for rosette in found for ring in rosette.rings}
    is_square = orders == {4} and frieze and len(frieze.counts) == 2  # rows and columns say more
    if not (is_square or all(map(rosettes.is_plain, found))):
        draft = Draft(painting, search)
        for rosette in found:
            rosettes.spell_rosette(rosette, draft)
        cost = draft.curves / WORTH + draft.keep_the_rest()
        multiples = tuple(sorted(orders - {number.value for number in draft.numbers}))
        yield _Proposal(draft.grammar(), cost, multiples=multiples)
    if frieze and not friezes.is_plain(frieze, painting):
        grammar = friezes.spell_frieze(frieze, draft := Draft(painting))
        yield _Proposal(grammar, draft.curves / (WORTH if frieze.is_cropped else BORDER_WORTH))
    if copies and not (found or frieze):
        yield from _as_garland(Draft(painting, search), marks, copies)


def _as_garland(draft: Draft, marks: list[Contour], copies: Design) -> Iterator[_Proposal]:
    """It lists its leaves, and so is a last resort; unless it gives a wreath's halves one count."""
    garland = find_garland(marks)
    if garland and not (len(copies.counts) == 1 and copies.counts[0] >= len(garland.nodes)):
        spell_garland(garland, draft)
        cost = draft.curves / len(garland.nodes) + draft.keep_the_rest()
        is_wreath = garland.images and np.ptp(garland.headings) > CURVED
        yield _Proposal(draft.grammar(), cost if is_wreath else math.inf, "model")
