"""A pot of a tray, as our tables and the user's name it."""

import re
from typing import NamedTuple

from lpipe.core.errors import Refusal
from lpipe.pipeline.tables import Row

_PLACE = re.compile(r"0*([1-9][0-9]*)(?:[.,]0+)?")  # pandas writes 2.0 in a column that has gaps


class Pot(NamedTuple):
    row: str
    column: str

    def __str__(self) -> str:
        return f"row {self.row}, column {self.column}"


def pot_of(row: Row) -> Pot:
    """The pot of a row of a result's table. Off a tray, its fields are empty."""
    return Pot(*(str(row.get(name, "")) for name in Pot._fields))


def take_pot(cells: dict[str, str]) -> Pot | None:
    """Take `row` and `column` out of a line of the user's table; None if it gives neither."""
    headings = {column.lower(): column for column in cells}
    if not headings.keys() >= {*Pot._fields}:
        return None
    given = [cells.pop(headings[name]) for name in Pot._fields]
    if not any(given):
        return None
    places = [match[1] for match in map(_PLACE.fullmatch, given) if match]
    if len(places) < len(given):
        raise Refusal(f"{Pot(*map(repr, given))} is no pot; give both as numbers from 1")
    return Pot(*places)
