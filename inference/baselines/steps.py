"""Words as the papers' searches take them: without parameters, and laid end to end."""

from typing import NamedTuple

from lpipe.core.arrays import Ints, Mask
from lpipe.core.errors import Refusal
from lpipe.inference.words.corpus import TURTLE, Corpus, end_to_end
from lpipe.lsystem.word import offsets_of


class Steps(NamedTuple):
    """Step i turns before[starts[i]:starts[i + 1]] into after[ends[i]:ends[i + 1]]."""

    before: Ints
    after: Ints
    starts: Ints
    ends: Ints

    def projected(self, kept: Mask) -> "Steps":
        """Return the steps with only the letters that are kept."""
        before, after = kept[self.before], kept[self.after]
        starts, ends = offsets_of(before.astype(int)), offsets_of(after.astype(int))
        return Steps(self.before[before], self.after[after], starts[self.starts], ends[self.ends])


def steps_of(corpus: Corpus) -> Steps:
    if not corpus.pairs:
        raise Refusal("this search needs a word and the next one; give them on consecutive lines")
    return Steps(*end_to_end([(before.codes, after.codes) for before, after in corpus.pairs]))


def symbols_of(corpus: Corpus) -> str:
    """The alphabet, in the order of its codes."""
    if corpus.has_arguments:
        raise Refusal("the papers' searches know no parameters; leave out --method paper")
    return "".join(letter.symbol for letter in corpus.alphabet)


def constants_of(corpus: Corpus, others: str = "") -> list[int]:
    """The codes of the turtle's symbols, then of those that the user names, then of the others."""
    symbols = symbols_of(corpus)
    named = dict.fromkeys(TURTLE + corpus.constants + others)
    return [symbols.index(symbol) for symbol in named if symbol in symbols]
