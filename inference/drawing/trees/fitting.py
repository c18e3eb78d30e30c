"""Fit a tree's rule to the ink: its numbers, its depth and its tips."""

from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points
from lpipe.core.geometry import lengths
from lpipe.core.ink import Ink
from lpipe.core.least_squares import gauss_newton_step, robust_weights
from lpipe.core.neighbours import Neighbours
from lpipe.inference.drawing.fitting import DAMPING, direction, roundest
from lpipe.inference.drawing.trees.tree_rule import TreeRule

INKED = 0.85  # the share of a level that must lie on the ink
MOST_LINES = 60_000  # in a level; more would be solid ink
MOST_LEVELS = 24
MOST_FITTED = 60  # apices of a level; more would not move the fit
NUDGE = 1e-6  # to differentiate a figure by its numbers
ROUNDING = 1.2  # pixels by which rounding a number may move the furthest point that it bears on
AS_NEAR = 1.1  # times as far from the spine that a plainer rule may lie
STRAIGHT = 0.6  # degrees; a smaller turn is none
LONGEST_TIP = 4  # steps
ALONG = np.array([[0.7, 0.5, 0.3], [0.3, 0.5, 0.7]])  # points clear of a line's forks


class TreeFit:
    """Fits rules to the spine of one drawing."""

    def __init__(self, ink: Ink) -> None:
        self._ink, self._spine = ink, Neighbours(ink.spine)

    def deepened(self, rule: TreeRule) -> TreeRule | None:
        """Add levels while the ink has them, and correct the numbers before errors add up."""
        best, fan = None, sum(part.kind != "line" for part in rule.parts)
        while rule.levels <= MOST_LEVELS:
            if fan ** (rule.levels - 1) * (len(rule.parts) - fan) > MOST_LINES:
                break
            if (share := self._inked_share(rule)) < INKED / 2:
                break
            if share < 1 and self._inked_share(rule := self.fitted(rule)) < INKED:
                break
            best, rule = rule, replace(rule, levels=rule.levels + 1)
        return best

    def _inked_share(self, rule: TreeRule) -> float:
        """Of the last level's lines. Those that would hide in their parents' ends do not count."""
        twigs = rule.lines(4 * MOST_FITTED)[-1]
        twigs = twigs[lengths(twigs) > self._ink.width / 2 + 1]
        probes = twigs @ np.array([[0.5, 0.1], [0.5, 0.9]])
        return float(self._ink.holds(probes).mean()) if len(twigs) else 0

    def fitted(self, rule: TreeRule, *, rigid: bool = False) -> TreeRule:
        """Slide it onto the spine by robust Gauss-Newton steps. A rigid one keeps its parts."""
        free = np.flatnonzero(_is_free(rule))[: 4 if rigid else None]
        for scatter in 2, 1, 0.7:  # pixels; a point that is further off is given less weight
            lines = np.concatenate(rule.lines(MOST_FITTED))
            points, runs = (lines @ ALONG).ravel(), np.diff(lines).repeat(ALONG.shape[1])
            normals = 1j * direction(runs)
            gaps, index = self._spine.nearest(points)
            aside = ((self._ink.spine[index] - points) * normals.conj()).real
            weights = np.abs(runs).clip(max=100) * robust_weights(gaps, scatter)
            moves = (_derivatives(rule, free) @ ALONG).reshape(len(free), -1)
            scales = np.abs(moves).max(axis=1) + NUDGE
            jacobian = (moves * normals.conj()).real / scales[:, None]
            numbers = rule.numbers
            numbers[free] += gauss_newton_step(jacobian, aside, weights, 100 * DAMPING) / scales
            rule = rule.with_numbers(numbers)
        return rule

    def with_tips(self, rule: TreeRule) -> TreeRule:
        """The rule with apices that draw as far as the ink goes on from them, if it does."""
        *_, apices = rule.apices(4 * MOST_FITTED)
        steps, ink = np.abs(apices.stride), self._ink
        along = np.arange(0, LONGEST_TIP, 0.5 / steps.max())
        inked = ink.holds(apices.place(along + 0j))
        runs = along[inked.argmin(axis=1)] * steps - ink.width / 2 - 0.8
        tip = float(np.median(runs / steps)) if np.median(runs) > ink.reach else 0
        return replace(rule, tip=roundest(tip, ROUNDING / float(np.median(steps))))

    def rounded(self, rule: TreeRule) -> TreeRule:
        """The rule with as few and as round numbers as the ink allows, and placed again."""
        parts = (p._replace(turn=0) if abs(p.turn) < STRAIGHT else p for p in rule.parts)
        rule = self.fitted(replace(rule, parts=tuple(parts)))
        if any(part.kind == "mirrored" for part in rule.parts):  # a symmetric tree needs none
            parts = (p._replace(kind="apex") if p.kind == "mirrored" else p for p in rule.parts)
            plain = self.fitted(replace(rule, parts=tuple(parts)))
            rule = plain if self._gap(plain) < AS_NEAR * self._gap(rule) else rule
        unseen = max(ROUNDING, 0.3 * self._ink.width)
        coarse, fine = (self.fitted(_rounded(rule, k * unseen), rigid=True) for k in (3, 1))
        rule = coarse if self._gap(coarse) < AS_NEAR * self._gap(fine) else fine
        return replace(rule, trunk=roundest(rule.trunk, unseen / abs(rule.stride)))

    def _gap(self, rule: TreeRule) -> float:
        """The mean distance from the spine."""
        points = np.concatenate(rule.lines(MOST_FITTED)) @ ALONG
        return float(self._spine.nearest(points)[0].clip(max=3).mean())


def _rounded(rule: TreeRule, pixels: float) -> TreeRule:
    """The rule with each number rounded, so far as that moves no point by more than `pixels`."""
    numbers = rule.numbers
    moves = _derivatives(rule, np.arange(len(numbers))).reshape(len(numbers), -1)
    slack = pixels / np.abs(moves).max(axis=1).clip(NUDGE)
    is_line = np.array([part.kind == "line" for part in rule.parts])
    sizes = 5 + 2 * np.arange(len(rule.parts))
    ratios = sizes[~is_line]
    for alike in sizes - 1, sizes[is_line], ratios:
        numbers[alike] = np.sign(numbers[alike]) * _pooled(np.abs(numbers[alike]), slack[alike])
    numbers[ratios[np.abs(numbers[ratios] - 1 / 3) < slack[ratios] + 0.001]] = 1 / 3
    return rule.with_numbers(numbers)


def _pooled(values: Floats, slack: Floats) -> Floats:
    """The values, with those that agree within their slack made one round number."""
    order = np.argsort(values)
    apart = np.diff(values[order]) > slack[order][1:] + slack[order][:-1]
    result = np.empty_like(values)
    for group in np.split(order, 1 + np.flatnonzero(apart)):
        mean, within = np.average(values[group], weights=slack[group] ** -2), slack[group].min()
        result[group] = roundest(float(mean), within)
    return result


def _is_free(rule: TreeRule) -> Mask:
    """Which numbers a fit may move. The first line fixes the step, and straight stays so."""
    free = np.ones(len(rule.numbers), np.bool_)
    free[4::2], free[5] = [bool(part.turn) for part in rule.parts], False
    return free


def _derivatives(rule: TreeRule, which: Ints) -> Points:
    """How each of these numbers moves the ends of the lines that are fitted."""
    nudges = NUDGE * np.eye(len(rule.numbers) + 1)[[-1, *which], :-1]
    figures = np.concatenate(rule.lines(MOST_FITTED, rule.numbers + nudges), axis=1)
    return np.asarray((figures[1:] - figures[0]) / NUDGE)
