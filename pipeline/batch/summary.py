"""What gathers a batch's results: the summary, the tables of its plants, and the index page."""

import os
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from lpipe.core.errors import naming
from lpipe.pipeline import files
from lpipe.pipeline.batch.pots import Pot, pot_of
from lpipe.pipeline.batch.records import StoredResult
from lpipe.pipeline.kinds.table import PLANT
from lpipe.pipeline.outputs import Content
from lpipe.pipeline.report.shell import fix_command
from lpipe.pipeline.report.templates import few, filled
from lpipe.pipeline.rerun import Command
from lpipe.pipeline.tables import Row, alike, csv_lines, read_csv

SUMMARY, INDEX = "summary.csv", "index.html"
TRAITS, ORGANS, MODELS = "traits.csv", "organs.csv", files.MODELS
OURS, THEIRS = "{} (lpipe)", "{} (table)"  # the headings of two columns with one name
# Of two columns with one name, the user's gets a suffix. These are the exceptions: users' tables
# could have such columns before ours did, so it is ours that gets one.
YIELDING = {
    SUMMARY: ("verdict", "explained_by", "doubts"),
    TRAITS: ("x", "y", "leaves", "root_length", "laterals", "primary_length", "row", "column"),
}
REMARKS = 3  # that a card shows; its report has them all
GRADES = "failed", "poor", "doubtful", "good"


@dataclass(frozen=True, slots=True)
class InputStatus:
    """How one input went."""

    name: str
    folder: Path
    reason: str  # why it failed; empty if it did not
    result: StoredResult | None
    carried: Mapping[str, str]  # its cells in the user's table
    pots: Mapping[Pot, Mapping[str, str]] = field(default_factory=dict)  # and those of its pots

    def carried_to(self, row: Row) -> Mapping[str, str]:
        """The user's cells for a row of its tables. A pot's own overrule its tray's."""
        own = self.pots.get(pot_of(row), {})
        return {**self.carried, **{column: cell for column, cell in own.items() if cell}}

    @property
    def grade(self) -> str:
        return self.result.verdict.grade if self.result else "failed"

    @property
    def remarks(self) -> list[str]:
        """Why it failed, or its first warnings."""
        if self.result:
            return few(self.result.verdict.warnings(self.result.warnings), REMARKS)
        return [self.reason.removeprefix(f"{self.name}: ") or "its result.json cannot be read"]

    def address(self, name: str) -> str | None:
        """The URL of a file of its result, or of the overlay for an older one that lacks it."""
        found = (own for own in (name, files.OVERLAY) if (self.folder / own).exists())
        return next((f"{quote(os.fsencode(self.folder.name))}/{own}" for own in found), None)


def gathered(
    inputs: Sequence[InputStatus], title: str, command: Command = ()
) -> dict[str, Content]:
    """The batch's own files, by name. A table is made as it is written, an input at a time."""
    lines = (line for one in inputs for line in (one.carried, *one.pots.values()))
    extra = dict.fromkeys(column for line in lines for column in line)
    own = dict.fromkeys(column for one in inputs[:1] for column in _summary(one))
    rows = ((_summary(one), one.carried) for one in inputs)
    summary = _table(SUMMARY, own, _headings(extra, own, SUMMARY), rows)
    return {INDEX: _index(inputs, title, command), **_plant_tables(inputs, extra), SUMMARY: summary}


def _plant_tables(
    inputs: Sequence[InputStatus], extra: Iterable[str]
) -> dict[str, Iterator[bytes]]:
    """The tables that any result has, joined. The user's `extra` columns are headed alike."""
    plants = [one for one in inputs if one.result and one.result.kind == PLANT.name]
    dates = alike(date for one in plants for date in _surveyed(one))
    own = {
        name: dict.fromkeys(column for one in plants for row in _rows(one, name) for column in row)
        for name in (TRAITS, ORGANS, MODELS)
    }
    theirs = _headings(extra, own[TRAITS], TRAITS)

    def rows(name: str) -> Iterator[tuple[Row, Mapping[str, str]]]:
        for one in plants:
            for row in _rows(one, name):
                if row.get("date") in dates:
                    row["date"] = dates[row["date"]]
                yield row, one.carried_to(row)

    return {name: _table(name, own[name], theirs, rows(name)) for name in own if own[name]}


def _surveyed(one: InputStatus) -> set[str]:
    """The dates of its frames. A pot that the user's table has and it lacks gets a warning."""
    rows = _rows(one, TRAITS)
    found = set(map(pot_of, rows))
    if missing := [str(pot) for pot in one.pots if pot not in found]:
        message = f"the table has lines for pots that were not found: {'; '.join(few(missing, 3))}"
        warnings.warn(f"{one.name}: {message}. Check them, or give --grid", stacklevel=2)
    return {row.get("date", "") for row in rows}


def _headings(columns: Iterable[str], own: Collection[str], name: str) -> dict[str, str]:
    """The heading of each of the user's columns, beside our `own` in the table of that name."""
    taken = {*own} - {*YIELDING[name]}
    return {column: THEIRS.format(column) if column in taken else column for column in columns}


def _table(
    name: str,
    own: Collection[str],
    theirs: Mapping[str, str],
    rows: Iterable[tuple[Row, Mapping[str, str]]],
) -> Iterator[bytes]:
    """Rows of our cells and the user's. A column of ours gives way to a heading in `theirs`."""
    ours = {column: OURS.format(column) if column in theirs.values() else column for column in own}
    for column in (column for column in own if ours[column] != column):
        message = f"the table has a column {column!r}, so ours is headed {ours[column]!r}"
        warnings.warn(f"{name}: {message}", stacklevel=4)
    joined = (
        {ours[column]: cell for column, cell in row.items()}
        | {theirs[column]: cell for column, cell in carried.items()}
        for row, carried in rows
    )
    return csv_lines([*ours.values(), *theirs.values()], joined)


def _summary(one: InputStatus) -> Row:
    result = one.result
    codes = dict.fromkeys(doubt.code for doubt in result.verdict.doubts) if result else {}
    return {
        "input": one.name,
        "status": "failed" if one.reason else "ok",
        "folder": None if one.reason else one.folder.name,
        "kind": result.kind if result else None,
        "fit": result.fit if result else None,
        "rule_found": result.rule_found if result else None,
        "reason": one.reason,
        "warnings": " ".join(result.warnings) if result else None,
        "verdict": result.verdict.grade if result else None,
        "explained_by": result.verdict.explained_by if result else None,
        "doubts": " ".join(codes),
    }


def _rows(one: InputStatus, name: str) -> list[dict[str, str]]:
    """The rows of its table of that name; none if it has no such table."""
    if not (path := one.folder / name).exists():
        return []
    data = files.read_bytes(path)
    with naming(path):
        return [{"input": one.name, **row} for row in read_csv(data).values()]


def _index(inputs: Sequence[InputStatus], title: str, command: Command) -> str:
    """The page that shows a whole batch, with the failed and the doubtful first.

    It links to each result's thumbnail, so it stays small, and a browser loads only those in view.
    The command that applies corrections is here, since a report outlasts the command that made it.
    """
    cards = sorted(enumerate(inputs), key=lambda card: _rank(card[1]))
    counts = Counter(one.grade for _, one in cards)
    has_plants = any(one.result and one.result.kind == PLANT.name for one in inputs)
    line = fix_command(command) if command and has_plants else ""
    return filled(INDEX, ["index.js"], name=title, cards=cards, counts=counts, command=line)


def _rank(one: InputStatus) -> tuple[int, float]:
    return GRADES.index(one.grade), one.result.fit if one.result else 0
