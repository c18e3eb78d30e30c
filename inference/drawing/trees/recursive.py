"""The solver for trees whose branches are smaller copies of the whole.

What lies between the root and the topmost copies is the successor, and each copy is an apex in it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lpipe.core.budget import Budget
from lpipe.core.doubts import FAIR_DRAWING_FIT, Doubt
from lpipe.core.geometry import left_turn, sample
from lpipe.core.ink import Ink
from lpipe.inference.drawing.candidate import Candidate, Problem, Rounds
from lpipe.inference.drawing.forms import conformed
from lpipe.inference.drawing.patches import PROBE
from lpipe.inference.drawing.prediction import UNFIXED
from lpipe.inference.drawing.trees.copies import Copy, find_copies, first_fork, topmost
from lpipe.inference.drawing.trees.fitting import TreeFit
from lpipe.inference.drawing.trees.spelling import (
    may_be_plain,
    parametric_grammar,
    plain_system,
    spelled_out,
)
from lpipe.inference.drawing.trees.tree_rule import BASE, Kind, Part, TreeRule
from lpipe.vision.drawing.rooted_tree import RootedTree

SHARES = 0.85, 0.6  # of the best copy's likeness that the others must have, try by try
MOST_PARTS = 36  # of a successor; more would be a tracing
IN_COPIES = 0.2  # the share of the ink that the copies must draw; the successor has the rest
SPRIG = 0.5  # a tree that draws less of the ink without its tips is only a part of the figure
EXACT = 0.988  # the share of the ink and of its own lines on which a true rule agrees with it
FEWEST_LEVELS = 3  # with two, each apex has been seen to grow once, and may do otherwise next
LINES_A_PART = 3  # with fewer, a successor's numbers can be made to fit almost any tree

NEAR_MISS = Doubt(
    "partial_fit",
    "These rules nearly draw the tree, but its own may differ. See overlay.png for where.",
)


def solve_recursive(problem: Problem, budget: Budget) -> Rounds:
    """Each rule that draws most of the ink: without parameters if it can be, and with them."""
    drawing, hints = problem.drawing, problem.hints
    for rule, fit in find_rules(problem, budget):
        doubts = tuple(_doubts(rule, fit))
        if (system := plain_system(rule)) and (system := conformed(system, hints)):
            yield [replace(problem.candidate(system), doubts=doubts, is_final=not doubts)]
        elif grammar := parametric_grammar(rule, drawing, hints):
            is_final = not (doubts or may_be_plain(p.size for p in rule.parts if p.kind != "line"))
            yield [Candidate(grammar, word=spelled_out(rule), doubts=doubts, is_final=is_final)]


def _doubts(rule: TreeRule, fit: float) -> Iterator[Doubt]:
    """A rule's numbers are free, so it can come near to a tree that another rule drew."""
    if rule.levels < FEWEST_LEVELS or sum(map(len, rule.lines())) < LINES_A_PART * len(rule.parts):
        yield UNFIXED
    if fit < EXACT:
        yield NEAR_MISS


def find_rules(problem: Problem, budget: Budget) -> Iterator[tuple[TreeRule, float]]:
    """Rules that lie on the ink, each with its fit."""
    ink, fit = problem.drawing.ink, None
    for tree in problem.trees:
        if not (copies := [*find_copies(tree, ink)]):
            continue
        for apices in dict.fromkeys(tuple(topmost(copies, tree, share)) for share in SHARES):
            if sum(copy.likeness * abs(copy.factor) for copy in apices) < IN_COPIES:
                continue
            for guess in _successors(tree, apices, ink):
                fit = fit or TreeFit(ink)
                if budget.is_spent or not (deepest := fit.deepened(guess)):
                    continue
                if problem.coverage(np.concatenate(deepest.lines())) < SPRIG:
                    continue
                # The last level may be the apices' own lines.
                forms = [deepest, replace(deepest, levels=deepest.levels - 1)]
                rules = [fit.with_tips(fit.rounded(form)) for form in forms]
                shares = [_fit(rule, problem) for rule in rules]
                for rule, share in zip(rules, shares, strict=True):
                    if share >= max(FAIR_DRAWING_FIT, max(shares) - 0.005):
                        yield rule, share


def _fit(rule: TreeRule, problem: Problem) -> float:
    lines = np.concatenate(rule.lines())
    inked = problem.drawing.ink.holds(sample(lines, PROBE)[0]).mean()
    return min(problem.coverage(lines), float(inked))


def _successors(tree: RootedTree, apices: tuple[Copy, ...], ink: Ink) -> Iterator[TreeRule]:
    """The rule with as much of the trunk as the copies have too, and then with none of it."""
    trunk, unseen = complex(tree.runs[first_fork(tree)]), ink.reach
    shares = np.linspace(0, 1, round(abs(trunk)) + 1)
    inked = np.all([ink.holds(copy.at - copy.of(trunk) * shares) for copy in apices], axis=0)
    stem = abs(trunk) if inked.all() else inked.argmin() - unseen / 2 / abs(apices[0].factor)
    for length in dict.fromkeys([stem if stem > 3 * unseen else 0, 0]):
        rule = _rule(tree, apices, length, unseen)
        if rule and len(rule.parts) <= min(MOST_PARTS, len(tree) / 2.5):
            yield rule


def _rule(
    tree: RootedTree, apices: tuple[Copy, ...], stem: float, unseen: float
) -> TreeRule | None:
    """The rule whose apex stands `stem` pixels below the first fork, if its copies allow one."""
    fork, first = first_fork(tree), complex(tree.runs[1])
    ahead, step = first / abs(first), stem or abs(first)
    # Each copy takes the place of the edge on which its own apex stands.
    copies = {}
    for copy in apices:
        node, reach = copy.node, stem * abs(copy.factor) - unseen
        while node > fork and abs(tree.points[tree.parents[node]] - copy.at) < reach:
            node = int(tree.parents[node])
        if node == fork or node in copies:
            return None
        copies[node] = copy
    # A twig that the largest copy lacks is a stray, or belongs to another branch.
    wanted = {*apices[0].matched, *copies}
    for node in range(len(tree) - 1, 0, -1):
        if not wanted.isdisjoint(tree.children[node]):
            wanted.add(node)
    parts = [Part("line", BASE, 0, 1)] if stem else []
    pending = [(node, 0 if stem else BASE, ahead) for node in tree.children[fork]]
    for node, parent, heading in pending:
        if node not in wanted:
            continue
        own = copies.get(node)
        end = own.at - own.of(stem * ahead) if own else tree.points[node]
        run = complex(end - tree.points[tree.parents[node]])
        if not (own and stem) or abs(run) > 2 * unseen:
            parts.append(Part("line", parent, left_turn(heading, run), abs(run) / step))
            parent, heading = len(parts) - 1, run
        if own:
            kind: Kind = "mirrored" if own.is_mirrored else "apex"
            parts.append(Part(kind, parent, left_turn(heading, own.of(ahead)), abs(own.factor)))
        else:
            pending += [(child, parent, heading) for child in tree.children[node]]
    trunk = (abs(first) - stem) / step if fork else 0
    return TreeRule(tuple(parts), complex(tree.points[fork]) - stem * ahead, step * ahead, trunk)
