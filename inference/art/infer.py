"""Infer the rules that place a page of copies (after Šťava et al. 2010)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.spatial import KDTree

from lpipe.core.arrays import Floats, Ints
from lpipe.core.doubts import Explanation
from lpipe.core.geometry import as_xy
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.inference.art.clustering.grid_gaps import with_stand_ins
from lpipe.inference.art.hierarchy import Hierarchy, paint_order
from lpipe.inference.art.motifs import GRAIN, Motif, terminals
from lpipe.inference.art.search import find_rules
from lpipe.inference.art.similarities import APART, Copies, angle_of, concatenated
from lpipe.inference.art.spelling.colours import MISSING, IrregularColours, leaf_colours
from lpipe.inference.art.spelling.productions import placement_word
from lpipe.inference.art.spelling.speller import Speller
from lpipe.lsystem.grammar import Grammar, Module, Modules, Start
from lpipe.vision.art.scene import OWN, Scene

Search: TypeAlias = Callable[[Hierarchy, Hints, Watch], None]  # adds rules to a hierarchy

LOOSE = -1  # the cluster of an element that no rule places
PRECISION = 5e-5  # of the page: a twentieth of a pixel on a screen


@dataclass(frozen=True, eq=False)
class Transformations:
    """The transformation from each element to the nearest of its kind, for the report's chart."""

    turns: Floats  # degrees either way, of those that its symmetry does not hide
    distances: Floats
    clusters: Ints  # the motif whose rule places the element


@dataclass(frozen=True)
class Design:
    grammar: Grammar
    explained_by: Explanation
    transformations: Transformations | None = None  # if it is made of copies
    multiples: tuple[int, ...] = ()  # the lengths of runs that have no count of their own

    @property
    def rule_found(self) -> bool:
        return self.explained_by != "copy"

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(int(number.value) for number in self.grammar.numbers if number.grows)

    @property
    def repeats(self) -> tuple[int, ...]:
        """The length of every run."""
        return self.counts + self.multiples


def infer_art(scene: Scene, hints: Hints, watch: Watch, search: Search = find_rules) -> Design:
    def design(motifs: list[Motif], elements: Copies) -> Design:
        hierarchy = Hierarchy(motifs, elements, scene.overlaps.reshape(-1, 2).astype(np.int64))
        search(hierarchy, hints, watch)
        return _spelled(scene, hierarchy)

    try:
        motifs, elements = terminals(scene, scene.kinds, hints.tolerance)
        return design(motifs, with_stand_ins(elements))
    except IrregularColours:  # so let each colour be a terminal of its own
        kinds = scene.kinds.astype(np.int64) * 2**25 + scene.colours
        return design(*terminals(scene, kinds, hints.tolerance))


def _spelled(scene: Scene, hierarchy: Hierarchy) -> Design:
    free = {hierarchy.motifs[kind] for kind in np.flatnonzero(hierarchy.population)}
    speller = Speller(scene.shapes, hierarchy.motifs, free)
    axiom = tuple(module for word in _axiom_words(scene, hierarchy, speller) for module in word)
    grammar = Grammar(
        axiom,
        speller.rules(),
        start=Start(heading=0),
        page=scene.page,
        numbers=tuple(speller.numbers),
        shapes=scene.shapes,
        defs=scene.defs,
        layers=scene.layers,
        version=2 if scene.layers or any(shape.hairline for shape in scene.shapes) else 1,
    )
    explained_by: Explanation = "rule" if any(motif.layout for motif in free) else "copy"
    return Design(grammar, explained_by, _transformations(hierarchy, len(scene.at)))


def _axiom_words(scene: Scene, hierarchy: Hierarchy, speller: Speller) -> Iterator[Modules]:
    """Yield the word that places each free copy, in paint order."""
    order = paint_order(hierarchy)
    copies = hierarchy.copies[np.array(order, int)]
    colours = np.where(scene.colours == OWN, speller.fills[scene.kinds], scene.colours)
    fills = leaf_colours(hierarchy, colours)
    starts = concatenated([motif.centre.inverse()[None] for motif in hierarchy.motifs])
    precision = PRECISION * max(scene.page.width, scene.page.height)
    grains = np.minimum(GRAIN * copies.slack, precision).tolist()
    places = (copies @ starts[copies.kinds]).listed()
    for copy, kind, place, grain in zip(order, copies.kinds, places, grains, strict=True):
        motif = hierarchy.motifs[kind]
        if motif.layout:
            member = speller.member(motif, fills[copy], (), place.pose)
        else:  # a shortcut for lone shapes, of which there may be very many
            colour = int(colours[copy]) if copy < len(colours) else MISSING
            member = speller.tinted(motif, colour, (Module(scene.shapes[motif.shape].name),))
        yield placement_word(motif, place, grain, member)


def _transformations(hierarchy: Hierarchy, elements: int) -> Transformations:
    own = np.arange(elements)
    copies, owners = hierarchy.copies[own], hierarchy.owner[own]
    places = np.column_stack([as_xy(copies.at), APART * copies.kinds])
    distances, near = KDTree(places).query(places, [2], distance_upper_bound=APART / 2)
    (paired,) = np.nonzero(near[:, 0] < elements)
    ours, theirs = copies[paired], copies[near[paired, 0]]
    turns = np.abs(angle_of(theirs.facing(ours).pose * ours.pose.conj())).round(3)
    clusters = np.where(owners == own, LOOSE, hierarchy.copies.kinds[owners])
    return Transformations(turns, distances[paired, 0], clusters[paired])
