"""The bare trunks that a branching system can start from, the simplest first.

A successor's trunk is what stands outside its brackets. The trunks alone say where the turtle is
after each letter at each level. So once they are fixed, a branch added can only add ink.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations, product

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.ink import OFF

DRAWING = "FGHK"  # the letters that draw
LONGEST = 9  # letters in a trunk
BATCH = 128  # choices, at most


@dataclass(frozen=True)
class TrunkFamily:
    """A family of systems: every choice of one trunk for each letter."""

    trunks: Mapping[str, Sequence[str]]  # the first letter is the axiom
    bare: str = ""  # letters that get no branches
    apices: str = ""  # letters that nothing may follow
    widest: int = 16  # beam that is tried; a wider one than the family needs would only trace
    share: float = 0.1  # of the straight line from the root, that the axiom's trunk must make up
    doubles: bool = False  # whether every line may be an even number of steps

    @property
    def letters(self) -> str:
        return "".join(self.trunks)

    def choices(self) -> Iterator[Ints]:
        """In batches, shaped (choice, letter, place, 2): turns, then a letter's number or OFF.

        Of the choices that differ only in the names of their letters, one is enough.
        """
        lengths = [np.array([*map(len, words)], np.int8) for words in self.trunks.values()]
        sizes = reduce(np.add.outer, lengths)
        order, done = np.argsort(sizes, axis=None, kind="stable"), 0
        while done < len(order):
            batch = order[done : done + min(1 + done // 2, BATCH)]
            done += len(batch)
            for swap in self._swaps:
                words = np.unravel_index(batch, sizes.shape)
                renamed = [rows[words[letter]] for letter, rows in swap]
                batch = batch[batch <= np.ravel_multi_index(renamed, sizes.shape)]
            if len(batch):
                words = np.unravel_index(batch, sizes.shape)
                yield np.stack([t[rows] for t, rows in zip(self._tables, words, strict=True)], 1)

    @cached_property
    def _swaps(self) -> list[list[tuple[int, Ints]]]:
        """For each two letters that are alike in all but name, what exchanging them does.

        That is, for each letter: the index of the one that it takes its trunk from, and the index
        of each trunk once renamed.
        """

        def role(letter: str) -> object:
            return self.trunks[letter], [letter in s for s in (DRAWING, self.bare, self.apices)]

        def taken(letter: str, names: dict[int, int]) -> tuple[int, Ints]:
            words = self.trunks[letter]
            rows = np.array([words.index(word.translate(names)) for word in words])
            return self.letters.index(letter.translate(names)), rows

        pairs = [(a, b) for a, b in combinations(self.letters[1:], 2) if role(a) == role(b)]
        return [[taken(c, str.maketrans(a + b, b + a)) for c in self.letters] for a, b in pairs]

    @cached_property
    def _tables(self) -> list[Ints]:
        return [np.array([self._row(word) for word in words]) for words in self.trunks.values()]

    def _row(self, word: str) -> list[tuple[int, int]]:
        row, turn = [], 0
        for symbol in word:
            if symbol in "+-":
                turn += 1 if symbol == "+" else -1
            else:
                row.append((turn, self.letters.index(symbol)))
                turn = 0
        return row + [(turn, OFF)] * (LONGEST + 1 - len(row))


def _words(letters: Sequence[str], longest: int) -> list[str]:
    return ["".join(w) for n in range(1, longest + 1) for w in product(letters, repeat=n)]


def _apical(apices: str) -> TrunkFamily:
    """Apices that put out internodes, which may lengthen."""
    trunks = dict.fromkeys(apices, ("F",)) | {"F": ("FF", "FFF", "F")}
    return TrunkFamily(trunks, "F", apices, widest=256 if apices[1:] else 16, doubles=True)


def _straight(letters: str, longest: int) -> dict[str, list[str]]:
    return dict.fromkeys(letters, _words(letters, longest))


def _bent() -> TrunkFamily:
    """One letter, whose trunk may turn."""
    bends = _words(("F", "+F", "-F", "++F", "--F"), 3)
    return TrunkFamily(
        {"F": [f"F{w}{turn}" for w in bends for turn in ("", "+", "-", "++", "--")]}, share=0
    )


def _turning_shoots() -> TrunkFamily:
    """A straight stem, and two letters for its side shoots that may each turn once.

    This family and its weight were chosen for one figure, Łabędzki and Unold's S3.
    """
    words = _words([turn + letter for turn in ("", "+", "-") for letter in "FGH"], 2)
    mates = [word for word in words if word.count("+") + word.count("-") < 2]
    return TrunkFamily({"F": ("FF", "FFF"), "G": mates, "H": mates}, share=0.4, doubles=True)


def _moving(length: int) -> TrunkFamily:
    """Lines broken by moves, where a move lengthens as a line does."""
    lines = ["F" + "".join(word) for word in product("Ff", repeat=length - 1)]
    return TrunkFamily({"F": lines, "f": ["f" * length]}, bare="f", widest=64, share=0)


FAMILIES = (  # each with the share of the work that it deserves
    (6, TrunkFamily(_straight("F", LONGEST), widest=64)),
    (6, _apical("X")),
    (3, _apical("G")),
    (6, _apical("XY")),
    (1, _apical("XYZ")),
    (4, TrunkFamily(_straight("FG", 5), widest=256, share=1)),
    (1, TrunkFamily(_straight("FG", 5))),
    (0.5, TrunkFamily(_straight("XF", 5))),
    (0.5, TrunkFamily(_straight("XYF", 3) | {"F": ["F", "FF"]}, bare="F")),
    (2, TrunkFamily(_straight("FGH", 3), share=1)),
    (0.5, TrunkFamily(_straight("FGHK", 2), share=1)),
    (4, _turning_shoots()),
    (1, _bent()),
)
MOVING_FAMILIES = tuple(map(_moving, range(2, LONGEST)))
