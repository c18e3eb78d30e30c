"""The result of a search for rules, and the description length by which results are compared."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from lpipe.core.arrays import Ints
from lpipe.inference.words.corpus import Corpus, modules_of
from lpipe.lsystem.grammar import Grammar, Rule
from lpipe.lsystem.notation import significant

Kind: TypeAlias = Literal["d0l", "s0l", "parametric", "context"]

RULE_SYMBOLS = 2  # a rule costs its successor, and also its predecessor and an end mark
NUMBER_LENGTH = 8.0  # nats to write a number down: about three and a half digits
SURMISE = 6.0  # nats for using context at all: of the hundreds tried, one may fit by chance
BRIEF = 0.2  # share of the words' length; exact rules shorter than this end a search
DECISIVE = 4.0  # nats by which a description has to be the shorter to rule out its rival


@dataclass(frozen=True)
class Finding:
    kind: Kind
    grammar: Grammar  # with no rule for a letter that only ever stays as it is
    surprise: float = 0  # nats to give the words, once the rules and the first words are known
    counts: tuple[int, ...] = ()  # of a stochastic grammar, how often each rule was used
    corrections: int = 0  # symbols that had to be changed, added or dropped
    undetermined: Sequence[str] = ()  # symbols whose successors the words leave open
    lawless: Sequence[str] = ()  # symbols whose successors have an argument with no known law
    may_be_chance: bool = False  # whether the words leave it open if a context is at work

    @property
    def is_exact(self) -> bool:
        """Whether it gives the very words, with neither chance nor context."""
        return self.kind in ("d0l", "parametric") and not self.surprise

    def length(self, corpus: Corpus) -> float:
        """Nats to write the rules down, and then the words with their help."""
        rules = sum(_rule_length(rule, corpus) for rule in self.grammar.rules)
        window = SURMISE + len(self.grammar.ignore) * symbol_length(corpus)
        return rules + (window if self.kind == "context" else 0) + self.surprise


def symbol_length(corpus: Corpus) -> float:
    """Nats for one letter, or for the end of a word."""
    return math.log(len(corpus.alphabet) + 1)


def plain_length(corpus: Corpus) -> float:
    """Nats to write out, with no rules, each word that follows another; or a word alone."""
    words = [after for _, after in corpus.pairs] or corpus.words
    return sum(len(w) * symbol_length(corpus) + len(w.arguments) * NUMBER_LENGTH for w in words)


def _rule_length(rule: Rule, corpus: Corpus) -> float:
    numbers = sum(len(module.arguments) for module in rule.successor) + (rule.condition is not None)
    symbols = RULE_SYMBOLS + len(rule.left) + len(rule.right) + len(rule.successor)
    return symbols * symbol_length(corpus) + numbers * NUMBER_LENGTH


def grammar_from(corpus: Corpus, rules: Iterable[Rule]) -> Grammar:
    """Return a grammar with these rules, set to derive the first sequence from its first word."""
    words = corpus.sequences[0]
    return Grammar(modules_of(words[0]), tuple(rules), len(words) - 1, steps_grow=True)


def stochastic_grammar(
    corpus: Corpus, uses: Mapping[tuple[int, tuple[int, ...]], int], digits: int = 17
) -> tuple[Grammar, tuple[int, ...]]:
    """The grammar and its rules' counts, from how often each letter became each successor.

    A probability is the rule's share of its letter's uses, to so many significant digits.
    """
    totals, rules, counts = Counter[int](), [], []
    for (letter, _), count in uses.items():
        totals[letter] += count
    for (letter, successor), count in sorted(uses.items(), key=lambda use: (use[0][0], -use[1])):
        chance = None if count == totals[letter] else significant(count / totals[letter], digits)
        if chance or successor != (letter,):
            symbol = corpus.alphabet[letter].symbol
            rules.append(Rule(symbol, corpus.modules(successor), probability=chance))
            counts.append(count)
    return grammar_from(corpus, rules), tuple(counts)


def d0l_grammar(corpus: Corpus, successors: Sequence[Ints | None]) -> Grammar:
    """The grammar with a rule for each letter whose successor is known and is not itself."""
    rules = (
        Rule(corpus.alphabet[code].symbol, corpus.modules(successor))
        for code, successor in enumerate(successors)
        if successor is not None and list(successor) != [code]
    )
    return grammar_from(corpus, rules)
