"""The tables that gather a batch's results."""

import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from lpipe.pipeline import files
from lpipe.pipeline.batch.records import StoredResult
from lpipe.pipeline.tables import Row, read_csv, to_csv

SUMMARY, TRAITS = "summary.csv", "traits.csv"
# Of two columns with one name, the user's gets a suffix. These are the exceptions: users' tables
# could have such columns before the summary did, so it is ours that gets one.
YIELDING = "verdict", "explained_by", "doubts"


@dataclass(frozen=True, slots=True)
class InputStatus:
    """How one input went."""

    name: str
    folder: Path
    reason: str  # why it failed; empty if it did not
    result: StoredResult | None
    carried: Mapping[str, str]  # its cells in the user's table


def write_tables(inputs: Sequence[InputStatus], out: Path) -> None:
    measured = [one for one in inputs if not one.reason and (one.folder / TRAITS).exists()]
    if measured:
        files.write(out / TRAITS, _table(measured, _traits))
    else:
        files.remove(out / TRAITS)
    taken = [column for column in YIELDING if any(column in one.carried for one in inputs)]
    for column in taken:
        message = f"the table has a column {column!r}, so ours is headed '{column} (lpipe)'"
        warnings.warn(f"{SUMMARY}: {message}", stacklevel=3)
    files.write(out / SUMMARY, _table(inputs, lambda one: [_summary(one, taken)]))


def _table(inputs: Sequence[InputStatus], rows_of: Callable[[InputStatus], list[Row]]) -> bytes:
    """Each input's rows are read twice, so that they are never all in memory as cells."""
    own = dict.fromkeys(column for one in inputs for row in rows_of(one) for column in row)
    extra = dict.fromkeys(column for one in inputs for column in one.carried)
    headings = {column: f"{column} (table)" if column in own else column for column in extra}
    rows = (
        {**row, **{headings[column]: cell for column, cell in one.carried.items()}}
        for one in inputs
        for row in rows_of(one)
    )
    return to_csv([*own, *headings.values()], rows)


def _summary(one: InputStatus, taken: Collection[str]) -> Row:
    result = one.result
    codes = dict.fromkeys(doubt.code for doubt in result.verdict.doubts) if result else {}
    row: Row = {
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
    return {f"{name} (lpipe)" if name in taken else name: cell for name, cell in row.items()}


def _traits(one: InputStatus) -> list[Row]:
    rows = read_csv(files.read_bytes(one.folder / TRAITS))
    return [{"input": one.name, **row} for row in rows.values()]
