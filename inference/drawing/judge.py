"""Compare the candidates of all solvers with the ink, and keep the shortest description.

A rule that draws the whole picture beats any other candidate. Whatever speaks against the winner is
reported as a doubt.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.doubts import FAIR_DRAWING_FIT, GOOD_DRAWING_FIT, Doubt, Explanation
from lpipe.core.geometry import share_within
from lpipe.core.ink import Ink
from lpipe.inference.drawing.candidate import Candidate, Problem
from lpipe.inference.drawing.forms import as_options
from lpipe.inference.drawing.prediction import doubts_of, only_retraces, rivals_of
from lpipe.inference.drawing.successors import respelled
from lpipe.inference.drawing.system import Proposal, description_length
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.render.fit import SLACK, Comparison, compare, compare_masks
from lpipe.render.regions import region_of
from lpipe.render.turtle import Figure, trace
from lpipe.vision.drawing.read import Drawing

MOST_UNSEEN = 0.02  # the share of a figure that the page may cut off, without doubt
NEARLY = 0.9  # the fit of rules that say more of a tree than a model of its habit does
NEARLY_PAINTED = 0.8  # likewise for a painted tree's, since a tracing loses its paint

COPIED = Doubt(
    "no_rule",
    "No rule found: this is a traced copy of the picture's lines. "
    "If you know the angle, give it with --angle.",
)
MODELLED = Doubt(
    "no_rule",
    "No rule found: this is a traced copy of the branches, and model.lsys draws new trees of their "
    "habit. If a rule drew the picture and you know its angle, give that with --angle.",
)
PARTIAL = Doubt(
    "partial_fit",
    "No rule found: these are the best rules tried, and they miss part of the picture. "
    "See overlay.png for where.",
)
FINITE = Doubt(
    "no_growth",
    "No rule that grows was found. These name the repeated parts, and more steps add nothing. "
    "If the figure should grow, give a picture of a later step.",
)
AMBIGUOUS = Doubt(
    "rivals",
    "Other short rules draw this picture as well, but grow differently. Compare the alternatives "
    "in result.json, or give a picture of a later step.",
)
CROPPED = Doubt(
    "cropped",
    "Part of what these rules draw lies beyond the edge of the picture, where it could not be "
    "checked. Give a picture of the whole figure, with a margin.",
)
NARROWED = "Only rules with {} were tried; check that, or leave it out."


@dataclass(frozen=True)
class Reading:
    """The answer for a drawing."""

    grammar: Grammar
    figure: Figure
    comparison: Comparison
    word: str
    rule_found: bool
    explained_by: Explanation
    doubts: tuple[Doubt, ...]
    alternatives: tuple[Grammar, ...] = ()  # which fit as well, but grow otherwise
    model: Grammar | None = None  # which draws other figures of the kind


@dataclass(frozen=True)
class _Trial:
    candidate: Candidate
    figure: Figure
    comparison: Comparison

    @property
    def is_rule(self) -> bool:
        return self.comparison.fit >= GOOD_DRAWING_FIT and not self.candidate.is_copy

    @property
    def settles(self) -> bool:
        return self.comparison.fit >= GOOD_DRAWING_FIT and self.candidate.is_final

    @property
    def rank(self) -> tuple[bool, bool, bool, float]:
        """The least is the best. A copy that has a model beats all but the nearest rules."""
        candidate, fit = self.candidate, self.comparison.fit
        is_useless = fit < FAIR_DRAWING_FIT and bool(candidate.grammar.rules)
        is_far = fit < (NEARLY_PAINTED if candidate.silhouette else NEARLY)
        is_vague = is_far or (candidate.is_copy and not candidate.model)
        return not self.is_rule, is_useless, is_vague, description_length(candidate.size, 1 - fit)


def judge(
    rounds: Iterable[list[Candidate]], problem: Problem, copies: Iterable[list[Candidate]] = ()
) -> Reading:
    """Take rounds of candidates until a final one draws the picture, and `copies` if no rule does.

    There must be one candidate at least.
    """
    trials = _best_trials([], rounds, problem)
    if not (trials and (trials[0].is_rule or trials[0].settles)):
        trials = _best_trials(trials, copies, problem)
    best, alternatives = trials[0], _alternatives(trials)
    grammar, system = best.candidate.grammar, best.candidate.system
    grows = _grows(best.candidate)
    doubts = tuple(_doubts(best, problem, grows=grows, has_rivals=bool(alternatives)))
    return Reading(
        grammar=replace(grammar, notes=(*grammar.notes, *(doubt.message for doubt in doubts))),
        figure=best.figure,
        comparison=best.comparison,
        word=respelled(system) if system else best.candidate.word,
        rule_found=best.is_rule,
        explained_by="rule" if grows else "model" if best.candidate.model else "copy",
        doubts=doubts,
        alternatives=alternatives,
        model=best.candidate.model,
    )


def _best_trials(
    trials: list[_Trial], rounds: Iterable[list[Candidate]], problem: Problem
) -> list[_Trial]:
    """The best of all, and after it the other rules that draw the picture."""
    for candidates in rounds:
        trials = sorted([*trials, *(_tried(c, problem) for c in candidates)], key=lambda t: t.rank)
        trials[1:] = [trial for trial in trials[1:] if trial.is_rule]  # each holds whole rasters
        if trials and trials[0].settles:
            break
    return trials


def _tried(candidate: Candidate, problem: Problem) -> _Trial:
    """Lines are compared with the ink, and painted areas with the silhouette."""
    grammar, rng = candidate.grammar, problem.rng
    if not (silhouette := candidate.silhouette):
        return _Trial(candidate, *redrawn(grammar, problem.drawing, rng))
    figure = trace(word := derive(grammar, rng), grammar)
    region = region_of(figure, silhouette.origin, silhouette.scale, silhouette.mask.shape)
    comparison = compare_masks(silhouette.mask, region, SLACK)
    return _Trial(replace(candidate, word=str(word)), figure, comparison)


def redrawn(
    grammar: Grammar, drawing: Drawing, rng: np.random.Generator
) -> tuple[Figure, Comparison]:
    """What a grammar draws, and how that matches the ink."""
    figure = trace(derive(grammar, rng), grammar)
    return figure, compare(figure.segments, drawing.ink, figure.widths)


def _alternatives(trials: Sequence[_Trial]) -> tuple[Grammar, ...]:
    plain = [Proposal(s, 1 - t.comparison.fit) for t in trials if (s := t.candidate.system)]
    rivals = rivals_of(plain) if trials[0].candidate.system else []
    return tuple(t.candidate.grammar for t in trials if t.candidate.system in rivals)


def _doubts(best: _Trial, problem: Problem, *, grows: bool, has_rivals: bool) -> Iterator[Doubt]:
    if best.candidate.silhouette:  # whose solver has compared more than the fit does
        yield from best.candidate.doubts
        return
    if not best.is_rule:
        yield MODELLED if best.candidate.model else COPIED if best.candidate.is_copy else PARTIAL
        if given := as_options(problem.hints):
            yield Doubt("narrowed", NARROWED.format(given))
    elif not grows:
        yield FINITE
    elif best.candidate.system:
        yield from doubts_of(best.candidate.system)
    if problem.drawing.ink.is_cropped and _unseen(best.figure, problem.drawing.ink) > MOST_UNSEEN:
        yield CROPPED
    if has_rivals:
        yield AMBIGUOUS
    if best.is_rule or best.candidate.is_copy:
        yield from best.candidate.doubts


def _unseen(figure: Figure, ink: Ink) -> float:
    """The share of the figure's length that lies beyond the ink's window."""
    return 1 - share_within(ink.from_page(figure.segments), ink.window)


def _grows(candidate: Candidate) -> bool:
    """Whether more steps draw more."""
    grammar, system = candidate.grammar, candidate.system
    if candidate.is_copy or not _is_recursive(grammar):
        return False
    return not (system and only_retraces(system.at_angle(grammar.angle)))


def _is_recursive(grammar: Grammar) -> bool:
    """Whether rewriting can go on for ever, because some letter leads back to itself."""
    letters = {rule.predecessor for rule in grammar.rules}
    for _ in grammar.rules:
        letters = {r.predecessor for r in grammar.rules for m in r.successor if m.symbol in letters}
    return bool(letters)
