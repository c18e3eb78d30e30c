"""From the words of frames to a grammar on the page, checked against the ink."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from lpipe.core.budget import Budget
from lpipe.core.doubts import GOOD_DRAWING_FIT
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.inference.drawing.candidate import Candidate, Problem, Rounds
from lpipe.inference.drawing.fitting import fitted_grammar
from lpipe.inference.drawing.judge import PARTIAL, Reading, redrawn
from lpipe.inference.drawing.prediction import are_similar
from lpipe.inference.drawing.sequence.frames import SpelledFrame, spell_frames
from lpipe.inference.drawing.sequence.rereading import reread
from lpipe.inference.from_words import infer_words
from lpipe.inference.words import account
from lpipe.inference.words.corpus import Corpus, corpus_of, modules_of, read_words
from lpipe.inference.words.finding import Finding
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.notation import is_balanced
from lpipe.lsystem.word import Word
from lpipe.render.turtle import figure_of

Plants: TypeAlias = Sequence[Sequence[SpelledFrame]]  # of each, frames that are one step apart

CONSTANTS = "+-[]"
BY_CHANCE = (
    "The rules are stochastic: fit compares each last frame with the derivation that was read "
    "from it, and gives the least. Rendering the grammar draws another sample."
)


@dataclass(frozen=True, kw_only=True)
class SequenceReading(Reading):
    """The answer for frames. The grammar is placed on the first plant, and the fit is the least."""

    finding: Finding
    corpus: Corpus
    notes: tuple[str, ...]  # warnings that cast no doubt on it

    @property
    def is_exact(self) -> bool:
        return self.finding.kind == "d0l" and self.rule_found


def reread_frames(plants: Plants, rng: np.random.Generator, watch: Watch) -> Plants:
    """The frames read again, youngest first, by the rules that the younger ones show.

    Young plants have few crossings. Rules are learnt anew only when a frame cannot be read by them.
    """
    frames = [list(plant) for plant in plants]
    chances: dict[str, float] = {}
    for age in range(1, max(map(len, frames), default=0)):
        watch.tell("reading the frames by their rules")
        grown = [plant for plant in frames if age < len(plant)]
        explained = [_reread(plant, age, chances, watch) for plant in grown]
        if not all(explained):
            chances = _chances([plant[: age + 1] for plant in frames], rng, watch)
            for plant in grown:
                _reread(plant, age, chances, watch)
    return frames


def _reread(plant: list[SpelledFrame], age: int, chances: dict[str, float], watch: Watch) -> bool:
    word = None if watch.expired else reread(plant[age - 1].word, chances, plant[age])
    plant[age] = replace(plant[age], word=word or plant[age].word)
    return bool(word)


def _chances(plants: Plants, rng: np.random.Generator, watch: Watch) -> dict[str, float]:
    """The successors of F that are whole trees, with their probabilities."""
    corpus = corpus_of(([frame.word for frame in plant] for plant in plants), CONSTANTS)
    rules = infer_words(corpus, "s0l", Hints(), rng, watch).grammar.rules
    chances = {"".join(m.symbol for m in rule.successor): rule.probability or 1 for rule in rules}
    return {word: chance for word, chance in chances.items() if is_balanced(word)}


def infer_sequence(
    plants: Plants, hints: Hints, rng: np.random.Generator, watch: Watch
) -> SequenceReading:
    """The grammar of the words, placed on the first plant's last frame."""
    finding, corpus = _finding(plants, hints, rng, watch)
    watch.tell("redrawing")
    grammar = account.annotated(finding, corpus)
    by_chance = any((rule.probability or 1) < 1 for rule in grammar.rules)
    derivations = [
        _placed(_derivation(grammar, words, by_chance), plant[-1], hints)
        for plant, words in zip(plants, corpus.sequences, strict=True)
    ]
    drawn = [redrawn(d, p[-1].drawing, rng) for d, p in zip(derivations, plants, strict=True)]
    worst = min((comparison for _, comparison in drawn), key=lambda each: each.fit)
    is_rule, fits = account.is_rule(finding, corpus), worst.fit >= GOOD_DRAWING_FIT
    misfits = (PARTIAL,) if is_rule and not fits else ()
    notes = (BY_CHANCE,) if by_chance else ()
    return SequenceReading(
        grammar=replace(
            derivations[0],
            axiom=grammar.axiom,
            rules=grammar.rules,
            steps=grammar.steps,
            notes=(*(doubt.message for doubt in misfits), *notes, *grammar.notes),
        ),
        figure=drawn[0][0],
        comparison=worst,
        word=plants[0][-1].word,
        rule_found=is_rule and fits,
        explained_by=account.explanation(finding, corpus),
        doubts=(*account.doubts(finding, corpus), *misfits),
        finding=finding,
        corpus=corpus,
        notes=notes,
    )


def draws_earlier_frames(grammar: Grammar, frames: Sequence[SpelledFrame]) -> bool:
    """Whether the last frame's grammar, with fewer steps, draws those before it, at any size.

    A grammar that takes two of their steps at once draws every other one. Those between
    must then at least be larger than the frame before, and smaller than the next.
    """

    def draws(steps: int, frame: SpelledFrame) -> bool:
        lines = figure_of(replace(grammar, steps=steps)).segments / grammar.start.step
        wanted = frame.system.oriented_figure()
        return len(lines) > 0 and are_similar(lines, wanted, frame.lattice.angle)

    fewer = range((grammar.iterations() or 1) - 1, -1, -1)
    grows = all(a.system.line_count() < b.system.line_count() for a, b in pairwise(frames))
    runs = (frames[-2::-1], frames[-3::-2]) if grows else (frames[-2::-1],)
    return any(0 < len(run) <= len(fewer) and all(map(draws, fewer, run)) for run in runs)


def solve_spelled(problem: Problem, budget: Budget) -> Rounds:
    """Spell one drawing as a word, and infer the rules from that word alone."""
    hints = replace(problem.hints, drawn=True)
    if frame := spell_frames([problem.drawing], hints.angle, budget.watch)[0]:
        finding, corpus = _finding([[frame]], hints, problem.rng, budget.watch)
        grammar, is_rule = _placed(finding.grammar, frame, hints), account.is_rule(finding, corpus)
        doubts = tuple(account.doubts(finding, corpus)) if is_rule else ()
        candidate = Candidate(grammar, word=frame.word, doubts=doubts)
        yield [replace(candidate, is_copy=not is_rule, is_final=is_rule)]


def _finding(
    plants: Plants, hints: Hints, rng: np.random.Generator, watch: Watch
) -> tuple[Finding, Corpus]:
    text = "\n\n".join("\n".join(frame.word for frame in plant) for plant in plants)
    corpus = read_words(text, CONSTANTS + hints.constants, axiom=hints.axiom)
    return infer_words(corpus, None, hints, rng, watch, with_context=False), corpus


def _derivation(grammar: Grammar, words: Sequence[Word], by_chance: bool) -> Grammar:
    """A grammar that draws the last of these words, as nearly as the rules can."""
    if by_chance or not grammar.rules:
        return replace(grammar, axiom=modules_of(words[-1]), rules=(), steps=0)
    return replace(grammar, axiom=modules_of(words[0]), steps=len(words) - 1)


def _placed(grammar: Grammar, frame: SpelledFrame, hints: Hints) -> Grammar:
    """The grammar with the turtle, the page and the pen of a frame."""
    copy = fitted_grammar(frame.system, frame.drawing, hints.angle)
    return replace(grammar, angle=copy.angle, start=copy.start, page=copy.page, pen=copy.pen)
