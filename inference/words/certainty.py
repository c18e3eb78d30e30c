"""Whether deterministic rules, which may have parameters and contexts, give some words."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.inference.words.corpus import Corpus, arguments_at, joined
from lpipe.inference.words.parametric.rounding import Rounding, rounding_of
from lpipe.lsystem.branches import Neighbours
from lpipe.lsystem.expression import Scope, evaluate
from lpipe.lsystem.grammar import Grammar, Module, Rule
from lpipe.lsystem.productions import Productions
from lpipe.lsystem.word import Letter, Word, offsets_of


def explains(grammar: Grammar, corpus: Corpus) -> bool:
    """Whether the rules take each word to the next, to within the rounding of their numbers."""
    productions, rounding = Productions(replace(grammar, axiom=())), rounding_of(corpus)
    # Contexts end with their word; without them all the words can be rewritten as one.
    groups = [[pair] for pair in corpus.pairs] if productions.has_contexts else [corpus.pairs]
    return productions.is_deterministic and all(_gives(grammar, g, rounding) for g in groups)


def _gives(grammar: Grammar, pairs: list[tuple[Word, Word]], rounding: Rounding) -> bool:
    befores, afters = zip(*pairs, strict=True)
    before, after = joined(befores), joined(afters)
    uses, sizes = list(_uses(grammar, before)), np.zeros(len(before), np.int64)
    for rule, places, _ in uses:
        sizes[places] = len(rule.successor)
    starts = offsets_of(sizes)
    seams, ends = (offsets_of([*map(len, words)]) for words in (befores, afters))
    return np.array_equal(starts[seams], ends) and all(
        _matches(module, after, starts[places] + offset, scope, rule, rounding)
        for rule, places, scope in uses
        for offset, module in enumerate(rule.successor)
    )


def _uses(grammar: Grammar, word: Word) -> Iterator[tuple[Rule, Ints, Scope]]:
    """Yield each rule, the identity included, with the places where it is the first to apply."""
    rules = sorted(grammar.rules, key=lambda rule: not rule.has_context)
    neighbours = Neighbours(word, grammar.ignore) if rules and rules[0].has_context else None
    for code, letter in enumerate(word.alphabet):
        names = tuple(map(str, range(letter.arity)))
        identity = Rule(letter.symbol, (Module(letter.symbol, names),), names)
        places = np.flatnonzero(word.codes == code)
        for rule in (rule for rule in (*rules, identity) if rule.letter == letter):
            whole = np.arange(len(places)), places[None]
            which, rows = neighbours.matches(rule, places) if neighbours else whole
            condition = 1 if rule.condition is None else rule.condition
            holds = evaluate(condition, _scope(grammar, rule, word, rows)) != 0
            holds = np.broadcast_to(holds, which.shape)
            if holds.any():
                yield rule, places[which[holds]], _scope(grammar, rule, word, rows[:, holds])
            places = np.delete(places, which[holds])


def _scope(grammar: Grammar, rule: Rule, word: Word, rows: Ints) -> Scope:
    """The values of the names, where each module of the rule's pattern lies at a row's places."""
    modules = zip(rule.pattern, rows, strict=True)
    columns = (c for m, places in modules for c in arguments_at(word, places, len(m.arguments)).T)
    return {**grammar.values, **dict(zip(rule.names, columns, strict=True))}


def _matches(
    module: Module, word: Word, places: Ints, scope: Scope, rule: Rule, rounding: Rounding
) -> bool:
    """Whether the word has this module of the rule's successor at all these places."""
    letter = Letter(module.symbol, len(module.arguments))
    if letter not in word.alphabet or (word.codes[places] != word.alphabet.index(letter)).any():
        return False
    for argument, given in zip(
        module.arguments, arguments_at(word, places, letter.arity).T, strict=True
    ):
        value, allowed = evaluate(argument, scope), rounding.error(given)
        for name in rule.names:
            moved = scope[name] + rounding.error(np.asarray(scope[name]))
            allowed += np.nan_to_num(np.abs(evaluate(argument, {**scope, name: moved}) - value))
        if not (np.abs(value - given) <= allowed).all():
            return False
    return True
