"""The solver for painted trees and ferns. It reads the silhouette, and needs no lines."""

from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np

from lpipe.core.arrays import Mask
from lpipe.core.budget import SECOND, Budget
from lpipe.core.doubts import Doubt
from lpipe.core.hints import Hints
from lpipe.inference.drawing.candidate import Candidate
from lpipe.inference.drawing.fitting import NEAR_HINT
from lpipe.inference.drawing.painted.canvas import Canvas
from lpipe.inference.drawing.painted.colours import Colours, colours_of
from lpipe.inference.drawing.painted.copies import HALF
from lpipe.inference.drawing.painted.search import find_tree
from lpipe.inference.drawing.painted.spelling import painted_grammar
from lpipe.inference.drawing.painted.tree import PaintedTree, Place
from lpipe.inference.drawing.prediction import UNFIXED
from lpipe.render.fit import SLACK, compare_masks
from lpipe.vision.silhouette import Silhouette

MOST_WORK = 4 * SECOND
ALIKE, CLOSELY = 0.6, 0.15  # misfits: of a tree that looks like the figure, and that redraws it
EVEN = 0.9  # a taper that merged strokes can feign
EXACT = 0.95  # the share of each outline that lies on the other, if the rule is the true one
FEWEST_LEVELS = 4  # with fewer, the numbers of a free rule can be made to fit many trees
IN_COLOUR = 0.85  # the share of the plain paint that must have the colours that were read
WHOLE = 0.97  # the share of the picture's paint that the figure has; a caption is less
RIVAL = 2  # times the misfit, within which leaves of another law of size fit as well

APPROXIMATE = Doubt(
    "partial_fit",
    "These rules draw a figure like the picture's, but its edges differ: its branches are not "
    "quite smaller copies of it, as when they are sheared or placed by chance. "
    "See overlay.png for where.",
)
OFF_COLOUR = Doubt(
    "partial_fit",
    "The picture's colours do not simply change from level to level, so these only come near "
    "them. Compare render.png with the picture.",
)
LEFT_OUT = Doubt(
    "partial_fit",
    "Paint that does not touch the tree was left out. Compare render.png with the picture.",
)
LEAF_SIZE = Doubt(
    "unfixed",
    "The twigs are nearly of one size, so it is not plain whether leaves shrink with them. "
    "Look at it with render --grow 1, or give a picture of a later step.",
)


def solve_painted(
    silhouette: Silhouette, hints: Hints, budget: Budget, *, closely: bool = False
) -> Candidate | None:
    """The grammar of a stem that bears smaller copies of the whole, if the figure is near one.

    A picture that looks like a photo should be matched `closely`, or read as one.
    """
    if hints.method == "paper" or hints.axiom:
        return None
    budget.watch.tell("searching for the copies in a painted figure")
    canvas = Canvas(silhouette, budget.portion(MOST_WORK))
    trial = find_tree(canvas)
    if not trial or trial.misfit > (CLOSELY if closely else ALIKE):
        return None
    if not _is_as_hinted(tree := trial.tree, hints):
        return None
    colours = colours_of(tree.limbs, canvas)
    doubts = tuple(_doubts(tree, colours, canvas))
    has_one_pen = tree.is_stroked and not (len(tree.leaf) or tree.swell or tree.taper < EVEN)
    is_plain = has_one_pen and bool(tree.ratios.max() < HALF)  # so a D0L system may have drawn it
    return Candidate(
        painted_grammar(tree, colours, silhouette),
        is_final=not (is_plain or APPROXIMATE in doubts),
        doubts=doubts,
        silhouette=silhouette,
        ends_search=not is_plain,
    )


def _is_as_hinted(tree: PaintedTree, hints: Hints) -> bool:
    turns = np.abs(tree.numbers[tree.places == Place.TURN])
    is_at_angle = not hints.angle or np.any(np.abs(turns / hints.angle - 1) < NEAR_HINT)
    return bool(is_at_angle) and hints.steps in (None, tree.levels)


def _doubts(tree: PaintedTree, colours: Colours, canvas: Canvas) -> Iterator[Doubt]:
    """Many trees fill a dense crown, so it is their outlines that must agree."""
    limbs, silhouette = tree.limbs, canvas.silhouette
    outlines = _outline(silhouette.mask), _outline(canvas.painted(limbs))
    if compare_masks(*outlines, SLACK).fit < EXACT:
        yield APPROXIMATE
    elif colours.agreement < IN_COLOUR:
        yield OFF_COLOUR
    if silhouette.share < WHOLE:
        yield LEFT_OUT
    if limbs.levels.max() + 1 < FEWEST_LEVELS:
        yield UNFIXED
    if len(tree.leaf) and canvas.tried(_resized(tree)).misfit < RIVAL * canvas.tried(tree).misfit:
        yield LEAF_SIZE


def _resized(tree: PaintedTree) -> PaintedTree:
    """With leaves of the same mean size, which go by their twigs if its own do not; or not."""
    other = replace(tree, leaf_shrinks=not tree.leaf_shrinks)
    own, others = (np.abs(one.limbs.tips.steps).mean() for one in (tree, other))
    return replace(other, leaf=tree.leaf * own / others)


def _outline(mask: Mask) -> Mask:
    return np.asarray(mask > cv2.erode(mask.view(np.uint8), np.ones((3, 3), np.uint8)))
