"""A beam search among unfinished systems, for one that derives a word.

Systems that have made as many choices are ranked by what they save: the nats of the prefix that
they derive, less those of their rules. Both are priced by the word's own pairs of letters, so a
rule that only copies the word gains nothing, and one that is used again gains a lot.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask
from lpipe.core.progress import Watch
from lpipe.inference.words.leftmost import DONE, END, STAY, Target, children_of, target_of

# Prices in nats, tuned on random systems.
UNSEEN = 7.0  # a pair of letters that the word does not have
STARTING = -0.7  # any first letter: below nothing, as every letter needs one sooner or later
ENDING = 0.5  # the end of a successor
STAYING = 3.0  # a letter that is never rewritten
ERASING = 6.0  # an empty successor
AXIOM = 5.0  # more for a symbol of the axiom, which is used only once
LUCK = 8.0  # beyond this a prefix is worth only its logarithm, since long runs match by luck
BLUR = 0.3  # the share of a seen pair's price that is the same for all, so that none is free

ROUND_WORK = 5_000  # what a round of choices costs besides its visits to symbols
CHILD_WORK = 10  # likewise, ranking one system

Choice = tuple[int, int]  # an owner, and what it chose


@dataclass(frozen=True)
class Text:
    target: Target
    prices: Floats  # of each choice, after each choice
    worth: Floats  # of each prefix
    hidden: Mask  # owners that are letters not in the word; a rule for one counts a symbol more

    @property
    def axiom(self) -> int:
        return len(self.prices) - 2


@dataclass(frozen=True)
class Plan:
    given: Sequence[Choice]  # made beforehand
    steps: Sequence[int]  # any of these
    width: int
    largest: int  # symbols that a system may add to those given
    endless: bool = False  # as for `children_of`


def text_of(codes: Ints, letters: int) -> Text:
    pairs = np.zeros((letters + 2, letters + 2))
    np.add.at(pairs, (codes[:-1], codes[1:]), 1)
    pairs[~pairs.any(axis=1)] = np.bincount(codes, minlength=letters + 2)
    surprises = np.log(pairs.sum(axis=1, keepdims=True) / np.maximum(pairs, 1))
    prices = np.where(pairs > 0, (1 - BLUR) * surprises + BLUR, UNSEEN)
    worth = LUCK * np.log1p(np.cumsum(np.r_[0, 0, prices[codes[:-1], codes[1:]]]) / LUCK)
    prices[END, codes] = STARTING
    prices[:, END], prices[:, STAY] = ENDING, np.inf
    prices[END, END], prices[END, STAY] = ERASING, STAYING
    hidden = np.append(np.bincount(codes, minlength=letters) == 0, False)
    return Text(target_of(codes), prices, worth, hidden)


def search(
    text: Text, plan: Plan, budget: int, watch: Watch
) -> tuple[list[Choice] | None, int, int]:
    """The choices and steps of the smallest system found, if any, and the work spent."""
    steps, largest = np.array(plan.steps, np.int32), plan.largest
    owners = np.array([[*(owner for owner, _ in plan.given), text.axiom]] * len(steps), np.int32)
    choices = np.array([[choice for _, choice in plan.given]] * len(steps), np.int32)
    costs, sizes = np.zeros(len(steps)), np.zeros(len(steps), np.int32)
    allowed, best, best_steps, work = np.isfinite(text.prices), None, 0, 0
    while len(steps) and work < budget and not watch.expired:
        new, visits = children_of(
            text.target, owners, choices, steps, allowed, endless=plan.endless
        )
        work += visits + ROUND_WORK + CHILD_WORK * len(new.parents)
        choosers, adds = owners[new.parents, -1], new.choices >= 0
        sizes = sizes[new.parents] + (adds | ((new.choices == END) & text.hidden[choosers]))
        costs = costs[new.parents] + text.prices[new.previous, new.choices]
        costs += AXIOM * (adds & (choosers == text.axiom))
        if len(done := np.flatnonzero((new.owners == DONE) & (sizes <= largest))):
            child = done[sizes[done].argmin()]
            parent, largest = new.parents[child], int(sizes[child]) - 1
            chosen = [*choices[parent].tolist(), int(new.choices[child])]
            best = list(zip(owners[parent].tolist(), chosen, strict=True))
            best_steps = int(steps[parent])
        alive = np.flatnonzero((new.owners != DONE) & (sizes <= largest))
        kept = alive[_least(costs[alive] - text.worth[new.reached[alive]], plan.width)]
        parents, costs, sizes = new.parents[kept], costs[kept], sizes[kept]
        owners = np.column_stack([owners[parents], new.owners[kept]])
        choices = np.column_stack([choices[parents], new.choices[kept]])
        steps = steps[parents]
    return best, best_steps, work


def _least(scores: Floats, count: int) -> Ints:
    """Where the least scores are. Near ties go to the first, so that every machine agrees."""
    if len(scores) <= count:
        return np.arange(len(scores))
    scores = scores.round(6)
    limit = np.partition(scores, count - 1)[count - 1]
    return np.append(np.flatnonzero(scores < limit), np.flatnonzero(scores == limit))[:count]
