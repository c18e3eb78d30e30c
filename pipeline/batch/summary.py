"""What gathers a batch's results: the summary, the table of traits, and the index page."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from lpipe.pipeline import files
from lpipe.pipeline.batch.records import StoredResult
from lpipe.pipeline.kinds.table import PLANT
from lpipe.pipeline.report.templates import few, filled
from lpipe.pipeline.tables import Row, alike, read_csv, to_csv

SUMMARY, TRAITS, INDEX = "summary.csv", "traits.csv", "index.html"
# Of two columns with one name, the user's gets a suffix. These are the exceptions: users' tables
# could have such columns before ours did, so it is ours that gets one.
YIELDING = {
    SUMMARY: ("verdict", "explained_by", "doubts"),
    TRAITS: ("x", "y", "leaves", "root_length", "laterals", "primary_length"),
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


def gathered(inputs: Sequence[InputStatus], title: str) -> dict[str, str | bytes]:
    """The batch's own files, by name."""
    contents: dict[str, str | bytes] = {INDEX: _index(inputs, title)}
    plants = (one for one in inputs if one.result and one.result.kind == PLANT.name)
    if measured := [one for one in plants if (one.folder / TRAITS).exists()]:
        dates = alike(str(row.get("date", "")) for one in measured for row in _traits(one, {}))
        contents[TRAITS] = _table(TRAITS, measured, lambda one: _traits(one, dates))
    return contents | {SUMMARY: _table(SUMMARY, inputs, lambda one: [_summary(one)])}


def _table(
    name: str, inputs: Sequence[InputStatus], rows_of: Callable[[InputStatus], list[Row]]
) -> bytes:
    """The inputs' rows with the user's columns. They are read twice, to keep few in memory."""
    own = dict.fromkeys(column for one in inputs for row in rows_of(one) for column in row)
    extra = dict.fromkeys(column for one in inputs for column in one.carried)
    yielded = [column for column in YIELDING[name] if column in extra and column in own]
    for column in yielded:
        message = f"the table has a column {column!r}, so ours is headed '{column} (lpipe)'"
        warnings.warn(f"{name}: {message}", stacklevel=4)
    ours = {column: f"{column} (lpipe)" if column in yielded else column for column in own}
    theirs = {
        column: f"{column} (table)" if ours.get(column) == column else column for column in extra
    }
    rows = (
        {ours[column]: cell for column, cell in row.items()}
        | {theirs[column]: cell for column, cell in one.carried.items()}
        for one in inputs
        for row in rows_of(one)
    )
    return to_csv([*ours.values(), *theirs.values()], rows)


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


def _traits(one: InputStatus, dates: Mapping[str, str]) -> list[Row]:
    """Its rows, with each of the `dates` in the form that is given for it."""
    rows = read_csv(files.read_bytes(one.folder / TRAITS)).values()
    for row in rows:
        if row.get("date") in dates:
            row["date"] = dates[row["date"]]
    return [{"input": one.name, **row} for row in rows]


def _index(inputs: Sequence[InputStatus], title: str) -> str:
    """The page that shows a whole batch, with the failed and the doubtful first.

    It links to each result's thumbnail, so it stays small, and a browser loads only those in view.
    """
    cards = sorted(enumerate(inputs), key=lambda card: _rank(card[1]))
    counts = Counter(one.grade for _, one in cards)
    return filled(INDEX, ["index.js"], name=title, cards=cards, counts=counts)


def _rank(one: InputStatus) -> tuple[int, float]:
    return GRADES.index(one.grade), one.result.fit if one.result else 0
