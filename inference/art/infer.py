"""From a page of copies to the rules that place them (after Šťava et al. 2010)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lpipe.core.hints import Hints
from lpipe.core.limits import require_within
from lpipe.core.progress import Watch
from lpipe.inference.art.board import GRAIN, Board, Motif, terminals
from lpipe.inference.art.formulas import Word
from lpipe.inference.art.frames import Copies, joined
from lpipe.inference.art.gaps import with_stand_ins
from lpipe.inference.art.leaves import MISSING, painted
from lpipe.inference.art.moves import Moves, moves_on
from lpipe.inference.art.order import paint_order
from lpipe.inference.art.palette import Motley
from lpipe.inference.art.productions import placed
from lpipe.inference.art.search import find_rules
from lpipe.inference.art.spell import Speller
from lpipe.lsystem.grammar import Grammar, Module, Start
from lpipe.vision.art.scene import OWN, Scene

ALL_PAIRS = 2_000  # elements; chaining every pair with every other costs their number cubed
PRECISION = 5e-5  # of the page: a twentieth of a pixel on a screen


@dataclass(frozen=True)
class Design:
    grammar: Grammar
    repeats: tuple[int, ...]  # the count of every run
    rule_found: bool
    moves: Moves


def infer_art(scene: Scene, hints: Hints, watch: Watch) -> Design:
    if hints.method == "paper":
        advice = "the paper pairs all with all, so leave out --method paper"
        require_within(len(scene.at), ALL_PAIRS, "elements", advice)
    try:
        motifs, elements = terminals(scene, scene.kinds, hints.tolerance)
        return _design(scene, motifs, with_stand_ins(elements), hints, watch)
    except Motley:  # so let each colour be a terminal of its own
        kinds = scene.kinds.astype(np.int64) * 2**25 + scene.colours
        return _design(scene, *terminals(scene, kinds, hints.tolerance), hints, watch)


def _design(
    scene: Scene, motifs: list[Motif], elements: Copies, hints: Hints, watch: Watch
) -> Design:
    board = Board(motifs, elements, scene.overlaps.reshape(-1, 2).astype(np.int64))
    find_rules(board, hints, watch)
    free = {board.motifs[kind] for kind in np.flatnonzero(board.population)}
    speller = Speller(scene.shapes, board.motifs, free)
    axiom = tuple(module for word in _placements(scene, board, speller) for module in word)
    grammar = Grammar(
        axiom,
        speller.rules(),
        start=Start(heading=0),
        page=scene.page,
        numbers=tuple(speller.numbers),
        shapes=scene.shapes,
        defs=scene.defs,
    )
    counts = tuple(int(number.value) for number in speller.numbers if number.grows)
    rule_found = any(motif.layout for motif in free)
    return Design(grammar, counts, rule_found, moves_on(board, len(scene.at)))


def _placements(scene: Scene, board: Board, speller: Speller) -> Iterator[Word]:
    """Each free copy where it stands, in paint order."""
    order = paint_order(board)
    copies = board.copies[np.array(order, int)]
    colours = np.where(scene.colours == OWN, speller.fills[scene.kinds], scene.colours)
    looks = painted(board, colours)
    starts = joined([motif.centre.inverse()[None] for motif in board.motifs])
    precision = PRECISION * max(scene.page.width, scene.page.height)
    grains = np.minimum(GRAIN * copies.slack, precision).tolist()
    places = (copies @ starts[copies.kinds]).listed()
    for copy, kind, place, grain in zip(order, copies.kinds, places, grains, strict=True):
        motif = board.motifs[kind]
        if motif.layout:
            member = speller.member(motif, looks[copy], (), place.pose)
        else:  # which is far quicker, and there may be very many
            colour = int(colours[copy]) if copy < len(colours) else MISSING
            member = speller.tinted(motif, colour, (Module(scene.shapes[motif.shape].name),))
        yield placed(motif, place, grain, member)
