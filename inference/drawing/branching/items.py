"""A branching system as a table of items, for compiled code.

Each row has the rule that an item is in, the earlier item that it follows (or ROOT), the turns to
the left before it, and its letter. Rules are numbered as their letters are, and the axiom is last.
"""

from lpipe.core.arrays import Ints, subroutine

RULE, PARENT, TURN, LETTER = range(4)
ROOT = -1
SIZE = -1  # the last row, which begins with the number of items
MOST_ITEMS = 40
ONCE_ONLY = 6  # items that may stand in rules which never lead back to themselves


@subroutine
def add(items: Ints, rule: int, parent: int, turn: int, letter: int) -> int:
    """Returns the new item's number."""
    new = items[SIZE, 0]
    items[new, RULE], items[new, PARENT] = rule, parent
    items[new, TURN], items[new, LETTER] = turn, letter
    items[SIZE, 0] += 1
    return int(new)


@subroutine
def copy(items: Ints, to: Ints) -> None:
    to[SIZE, 0] = items[SIZE, 0]
    for item in range(items[SIZE, 0]):
        for column in range(4):
            to[item, column] = items[item, column]


@subroutine
def hash_of(items: Ints) -> int:
    """A hash that is the same in whatever order the items were added."""
    total = 0
    for last in range(items[SIZE, 0]):
        path, item = items[last, RULE] + 1, last
        while item != ROOT:
            path = (path * 1009 + items[item, TURN] * 8 + items[item, LETTER]) * 0x9E3779B97F4A7C1
            path, item = path ^ path >> 29, items[item, PARENT]
        total += path
    return total & 2**60 - 1


@subroutine
def is_tracing(items: Ints, letters: int) -> bool:
    """Whether it spells the figure out, in place of finding it again in its parts."""
    spelled = 0
    for letter in range(letters):
        reached = 0  # a bit for each letter
        for _ in range(letters):
            for item in range(items[SIZE, 0]):
                if (reached | 1 << letter) >> items[item, RULE] & 1:
                    reached |= 1 << items[item, LETTER]
        for item in range(0 if reached >> letter & 1 else items[SIZE, 0]):
            spelled += items[item, RULE] == letter
    return spelled > ONCE_ONLY
