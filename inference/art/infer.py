"""From a page of copies to the rules that place them (after Šťava et al. 2010)."""

from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.hints import Hints
from lpipe.core.limits import require_within
from lpipe.core.progress import Watch
from lpipe.inference.art.board import GRAIN, Board, terminals
from lpipe.inference.art.frames import frames
from lpipe.inference.art.gaps import stand_ins
from lpipe.inference.art.leaves import MISSING, painted
from lpipe.inference.art.order import paint_order
from lpipe.inference.art.palette import Motley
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


def infer_art(scene: Scene, hints: Hints, rng: np.random.Generator, watch: Watch) -> Design:
    """The search leaves nothing to chance, and takes `rng` only to be called like the others."""
    if hints.method == "paper":
        advice = "the paper pairs all with all, so leave out --method paper"
        require_within(len(scene.at), ALL_PAIRS, "elements", advice)
    fills = np.array(
        [int(s.fill[1:], 16) if (s.fill or " ")[0] == "#" else OWN for s in scene.shapes]
    )
    colours = np.where(scene.colours == OWN, fills[scene.kinds], scene.colours)
    try:
        return _design(scene, scene.kinds, colours, fills, hints, watch, gaps=True)
    except Motley:  # so let each colour be a terminal of its own
        kinds = scene.kinds.astype(np.int64) * 2**25 + colours
        return _design(scene, kinds, colours, fills, hints, watch, gaps=False)


def _design(
    scene: Scene, kinds: Ints, colours: Ints, fills: Ints, hints: Hints, watch: Watch, gaps: bool
) -> Design:
    motifs, elements = terminals(scene, kinds, hints.tolerance)
    if gaps:
        like, at = stand_ins(elements)
        elements = elements[np.r_[np.arange(len(elements)), like]]
        elements = replace(elements, at=np.r_[scene.at, at])
    board = Board(motifs, elements, scene.overlaps.reshape(-1, 2).astype(np.int64))
    find_rules(board, hints, watch)

    order = paint_order(board)
    copies = board.copies[np.array(order)]
    looks = painted(board, colours)
    motifs = [board.motifs[kind] for kind in copies.kinds]
    starts = [motif.centre.inverse() for motif in board.motifs]
    places = copies @ frames([s.at for s in starts], [s.pose for s in starts])[copies.kinds]
    precision = PRECISION * max(scene.page.width, scene.page.height)
    grains = np.minimum(GRAIN * copies.slack, precision).tolist()
    speller = Speller(scene.shapes, fills, board.motifs, set(motifs))
    axiom: list[Module] = []
    for copy, motif, grain, *place in zip(
        order,
        motifs,
        grains,
        places.at.tolist(),
        places.pose.tolist(),
        places.mirrored.tolist(),
        strict=True,
    ):
        if motif.layout:
            member = speller.member(motif, looks[copy], (), place[1])
        else:
            colour = int(colours[copy]) if copy < len(colours) else MISSING
            member = speller.tinted(motif, colour, (Module(scene.shapes[motif.shape].name),))
        axiom += speller.placed(motif, tuple(place), grain, member)
    grammar = Grammar(
        tuple(axiom),
        tuple(
            rule
            for letter in sorted(speller.rules, key="@".__eq__)
            for rule in speller.rules[letter]
        ),
        start=Start(heading=0),
        page=scene.page,
        numbers=tuple(speller.numbers),
        shapes=scene.shapes,
        defs=scene.defs,
    )
    return Design(grammar, tuple(speller.repeats), rule_found=any(m.layout for m in motifs))
