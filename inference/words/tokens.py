"""Words whose symbols have several letters, as in `al br`.

Each such symbol gets a character to stand in for it, so the searches need know of no other kind.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import count

from lpipe.core import limits
from lpipe.inference.words.corpus import Corpus
from lpipe.inference.words.finding import Finding
from lpipe.lsystem.grammar import Modules
from lpipe.lsystem.notation import NAME, any_of
from lpipe.lsystem.parser.statements import STATEMENTS

_NUMBERS = r"\([-+.,\deE\s]*\)"  # passed over, or the e5 of 1e5 would be a name
_TOKEN = re.compile(rf"{_NUMBERS}|({NAME.pattern})")
_SPACED = re.compile(r"\S[^\S\r\n]+\S")
_DRAWS = re.compile("F(?![a-z]{2})")  # as in Fl, F_2 and YF, but not Flower
_KEYWORDS = {*STATEMENTS, "if", "with"}  # which a grammar's symbol cannot be
_FIRST_STAND_IN = 0x20000  # of a block of 42,000 letters


def likely_names(text: str, *, capitals: bool = True) -> list[set[str]]:
    """Return sets of tokens that may be symbols, if the text has spaces and they recur enough.

    One set has them all. Another lacks those made of letters that also stand alone, since
    `FF[+ Apex ]` needs no space within `FF`. Without `capitals`, neither has a run of capitals.
    """
    if not _SPACED.search(re.sub(_NUMBERS, "", text)):
        return []
    uses = Counter(_TOKEN.findall(text))
    every = {token for token in uses if len(token) > 1} - _KEYWORDS
    if not capitals:
        every = {name for name in every if not (name.isalpha() and name.isupper())}
    fewer = {name for name in every if not all(letter in uses for letter in name)}
    return [
        names
        for names in ([every] if fewer == every else [fewer, every])
        if 0 < len(names) < limits.LETTERS / 2
        and sum(map(uses.__getitem__, names)) >= 2 * len(names)
    ]


class StandIns:
    """A letter for each of some names, from among those that a text does not use."""

    def __init__(self, names: Iterable[str], text: str) -> None:
        used = set(text)
        unused = (letter for letter in map(chr, count(_FIRST_STAND_IN)) if letter not in used)
        self.letters = dict(zip(sorted(names), unused, strict=False))
        self.names = {letter: name for name, letter in self.letters.items()}

    def put_in(self, text: str, *, spaced: bool = True) -> str:
        """Replace each name that is a whole token; or else, as a grammar does, wherever it is."""
        pattern = _TOKEN if spaced else re.compile(f"{_NUMBERS}|{any_of(self.letters).pattern}")
        return pattern.sub(lambda found: self.letters.get(found[0], found[0]), text)

    def corpus(self, coded: Corpus) -> Corpus:
        """The words with their names back."""
        alphabet = tuple(each._replace(symbol=self._name(each.symbol)) for each in coded.alphabet)
        sequences = tuple(
            tuple(replace(word, alphabet=alphabet) for word in words) for words in coded.sequences
        )
        return replace(coded, alphabet=alphabet, sequences=sequences)

    def finding(self, coded: Finding) -> Finding:
        """The finding with the names back, and declared. Those with the turtle's F still draw."""
        rules = tuple(
            replace(
                rule,
                predecessor=self._name(rule.predecessor),
                successor=self._modules(rule.successor),
                left=self._modules(rule.left),
                right=self._modules(rule.right),
            )
            for rule in coded.grammar.rules
        )
        grammar = replace(
            coded.grammar,
            axiom=self._modules(coded.grammar.axiom),
            rules=rules,
            symbols=tuple(self.letters),
            draw=[*coded.grammar.draw, *filter(_DRAWS.search, self.letters)],
            ignore=[*map(self._name, coded.grammar.ignore)],
        )
        return replace(
            coded,
            grammar=grammar,
            undetermined=[*map(self._name, coded.undetermined)],
            lawless=[*map(self._name, coded.lawless)],
        )

    def _name(self, symbol: str) -> str:
        return self.names.get(symbol, symbol)

    def _modules(self, modules: Modules) -> Modules:
        return tuple(replace(module, symbol=self._name(module.symbol)) for module in modules)
