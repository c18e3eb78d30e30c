"""The grammars that explain a painting as an ornament."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

from lpipe.core.outlines import curves_of
from lpipe.core.path_data import read_path
from lpipe.core.progress import Watch
from lpipe.inference.art.ornaments import friezes, rosettes
from lpipe.inference.art.ornaments.draft import Draft
from lpipe.lsystem.edit import pruned
from lpipe.lsystem.grammar import Grammar
from lpipe.vision.art.descriptors import rough_lengths
from lpipe.vision.art.ornaments.contours import Contour, Leeway, tidied
from lpipe.vision.art.ornaments.friezes import find_frieze
from lpipe.vision.art.ornaments.rosettes import find_rosettes
from lpipe.vision.art.read import Vectors
from lpipe.vision.io.painting import Painting, curves_in

# A picture with more is left to the search for copies, which is quicker.
MOST_OUTLINES = 2_000
MOST_CURVES = 30_000
LONGEST = 600  # times the page's longer side, in all its outlines

# An ornament may be so many times as long as a grammar of copies, since one number changes it all.
WORTH = 3  # for a rosette or a wallpaper, which spell out the turned images that copies share
BORDER_WORTH = 1.3


@dataclass(frozen=True)
class Ornament:
    grammar: Grammar
    cost: float  # in curves that it writes out, weighed against those of a grammar of copies
    is_frieze: bool


_Reader: TypeAlias = Callable[[Draft, list[Contour], Watch], Ornament | None]


def ornaments_in(vectors: Vectors, tolerance: float | None, watch: Watch) -> list[Ornament]:
    """Those that runs of copies cannot match, the shortest first."""
    if not _is_small(vectors.painting):
        return []
    found = []
    for read in _as_rosettes, _as_frieze:
        # Curves are slow to fit to a trace, so that waits until the trace shows an ornament.
        if vectors.pixel and not _read(read, vectors, tolerance, watch):
            continue
        found.append(_read(read, vectors.simplified(), tolerance, watch))
    return sorted(filter(None, found), key=lambda ornament: ornament.cost)


def cost_of(grammar: Grammar) -> int:
    """The curves that a grammar of copies draws, if each of its runs has only one member."""
    curves = {shape.name: len(curves_of(read_path(shape.path))) for shape in grammar.shapes}

    @cache
    def cost(symbol: str) -> int:
        words = (rule.successor for rule in grammar.rules if rule.predecessor == symbol)
        costs = (sum(cost(m.symbol) for m in word if m.symbol != symbol) for word in words)
        return max(costs, default=curves.get(symbol, 0))

    return sum(cost(module.symbol) for module in grammar.axiom)


def _read(
    read: _Reader, vectors: Vectors, tolerance: float | None, watch: Watch
) -> Ornament | None:
    painting, marks = vectors.painting, []
    leeway = Leeway(max(painting.page.width, painting.page.height), vectors.noise, tolerance)
    for place, mark in enumerate(painting.marks):
        if outlines := [*filter(None, (tidied(one, leeway.unseen) for one in mark.outlines))]:
            marks.append(Contour(outlines, mark.look, place, leeway))
    return read(Draft(painting), marks, watch) if marks and not watch.expired else None


def _is_small(painting: Painting) -> bool:
    if sum(len(mark.outlines) for mark in painting.marks) > MOST_OUTLINES:
        return False
    curves, side = curves_in(painting.marks), max(painting.page.width, painting.page.height)
    return len(curves) <= MOST_CURVES and rough_lengths(curves).sum() <= LONGEST * side


def _as_rosettes(draft: Draft, marks: list[Contour], watch: Watch) -> Ornament | None:
    found = find_rosettes([part for mark in marks for part in mark.parts()], watch)
    if all(map(rosettes.is_plain, found)):
        return None
    for rosette in found:
        rosettes.spell_rosette(rosette, draft)
    discount = draft.curves * (1 - 1 / WORTH)
    draft.keep_the_rest()
    return Ornament(pruned(draft.grammar()), draft.curves - discount, is_frieze=False)


def _as_frieze(draft: Draft, marks: list[Contour], watch: Watch) -> Ornament | None:
    frieze = find_frieze(marks, draft.painting.page, watch)
    if not frieze or friezes.is_plain(frieze, draft.painting):
        return None
    grammar = pruned(friezes.spell_frieze(frieze, draft))
    return Ornament(
        grammar, draft.curves / (WORTH if frieze.is_cropped else BORDER_WORTH), is_frieze=True
    )
