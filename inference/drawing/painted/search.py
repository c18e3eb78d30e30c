"""From a silhouette to the painted tree that describes it best."""

from collections.abc import Iterator
from dataclasses import replace

from lpipe.inference.drawing.painted.canvas import Canvas, Trial
from lpipe.inference.drawing.painted.copies import find_copies
from lpipe.inference.drawing.painted.depth import deepened, filled, sound_levels
from lpipe.inference.drawing.painted.fitting import TreeFit
from lpipe.inference.drawing.painted.leaves import leafy_trees
from lpipe.inference.drawing.painted.stems import first_trees, joined, spanning
from lpipe.inference.drawing.painted.tree import MOST_LIMBS, PaintedTree

FEW_LIMBS = 10_000  # of a tree that is on trial
MOST_LEAFY = 1500  # limbs; the leaves of more are too small to have a shape
CLOSE = 0.25  # a misfit that leaves only edges unexplained, and wants no other kind of tree
HOPELESS = 0.75  # a misfit that no more fitting will mend
CRACKS = 0.005  # the misfit that it may cost to close those between polygons
ROUGH = 0.012  # of the figure's size: how far a first tree's limbs may be from their places


def find_tree(canvas: Canvas) -> Trial | None:
    """The best tree, in round numbers; or None if the silhouette is not made of its own copies."""
    fit, trials = TreeFit(canvas), list[Trial]()
    for trial in _trials(fit):
        trials.append(trial)
        if trial.misfit < CLOSE / 5 or canvas.budget.is_spent:
            break
    if not trials or (best := _cheapest(*trials)).misfit > HOPELESS:
        return None
    if len(best.tree.leaf):  # which may stand in for more levels than a trial has
        bare = replace(best.tree, leaf=best.tree.leaf[:0])
        best = _cheapest(best, deepened(bare, canvas, MOST_LIMBS))
    return _finished(best, fit)


def _trials(fit: TreeFit) -> Iterator[Trial]:
    """The likeliest first. The later kinds are tried only while none is close."""
    silhouette, budget = fit.canvas.silhouette, fit.canvas.budget
    trees, bare = [*first_trees(silhouette, find_copies(silhouette, budget))], list[Trial]()
    for tree in trees:
        bare.append(_pruned(_from_the_trunk(tree, fit), fit))
        yield bare[-1]
    least = min((trial.misfit for trial in bare), default=0)
    for trial in bare:
        for leafy in _with_leaves(trial.tree, fit):
            least = min(least, leafy.misfit)
            yield leafy
    for tree in trees:
        if least > CLOSE and tree.is_stroked and not tree.by_level:
            yield _pruned(_as_a_whole(tree, fit), fit)


def _cheapest(*trials: Trial) -> Trial:
    return min(trials, key=lambda trial: trial.cost)


def _from_the_trunk(tree: PaintedTree, fit: TreeFit) -> Trial:
    """The tree fitted from its first levels on, so that each is near its place when it joins."""
    canvas, scatter = fit.canvas, ROUGH * fit.canvas.silhouette.size
    rough = deepened(tree, canvas, FEW_LIMBS)
    for levels in 3, 4:
        tree = fit.refined(replace(tree, levels=levels, finest=0), scatter)
        scatter /= 2
    trial = _cheapest(rough, deepened(tree, canvas, FEW_LIMBS))
    return _cheapest(trial, deepened(fit.refined(trial.tree, scatter), canvas, FEW_LIMBS))


def _as_a_whole(tree: PaintedTree, fit: TreeFit) -> Trial:
    """The tree fitted by its crown, for a figure whose copies are not quite similar to it."""
    scatter = 4 * ROUGH * fit.canvas.silhouette.size
    for _ in range(4):
        tree = fit.refined(filled(tree, FEW_LIMBS), scatter, 6, is_whole=True)
        scatter /= 2
    return deepened(tree, fit.canvas, FEW_LIMBS)


def _pruned(trial: Trial, fit: TreeFit) -> Trial:
    """Without the forks that do not earn their numbers."""
    best = trial
    for i in reversed(range(len(trial.tree.forks))):
        if len(forks := best.tree.forks) > 2:
            fewer = replace(best.tree, forks=forks[:i] + forks[i + 1 :])
            best = _cheapest(best, deepened(fewer, fit.canvas, FEW_LIMBS))
    return best if best is trial else _from_the_trunk(best.tree, fit)


def _with_leaves(tree: PaintedTree, fit: TreeFit) -> Iterator[Trial]:
    """The best leaf, if it comes close. The tree's last levels may only lie within the leaves."""
    canvas = fit.canvas
    most = sound_levels(tree, canvas, MOST_LEAFY) if tree.is_stroked else 0
    bare = (replace(tree, levels=levels, finest=0) for levels in range(max(3, most - 3), most + 1))
    trials = [canvas.tried(leafy) for one in bare for leafy in leafy_trees(one, canvas, [0.85])]
    if trials and (best := _cheapest(*trials)).misfit < 2 * CLOSE:
        best = _cheapest(best, *map(canvas.tried, leafy_trees(fit.refined(best.tree, 2), canvas)))
        if best.misfit < CLOSE:
            yield best


def _finished(trial: Trial, fit: TreeFit) -> Trial:
    """At its full depth, with the better law of width, and in round numbers."""

    def ended(tree: PaintedTree) -> Trial:
        return fit.canvas.tried(tree) if len(tree.leaf) else deepened(tree, fit.canvas, MOST_LIMBS)

    trial = ended(trial.tree)
    trees = [tree := trial.tree]
    if tree.is_stroked and tree.taper < 1:
        trees += [replace(tree, swell=1, taper=min(1, tree.taper / tree.ratios.max()))]
    is_whole = trial.misfit > CLOSE
    refined = (fit.refined(tree, 3 if is_whole else 1, 4, is_whole=is_whole) for tree in trees)
    tree = fit.rounded(_cheapest(trial, *map(fit.canvas.tried, refined)).tree)
    if tree.is_stroked:
        return ended(tree)
    # Cracks between polygons, and corners that only the next level hides, have next to no area.
    most_misfit = ended(tree).misfit + CRACKS
    tidiest_first = map(ended, [spanning(tree), joined(tree), tree])
    return next(one for one in tidiest_first if one.misfit < most_misfit)
