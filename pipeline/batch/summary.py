"""The tables that gather a batch's results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from lpipe.pipeline import files
from lpipe.pipeline.batch.task import stored
from lpipe.pipeline.tables import Row, read_csv, to_csv

TRAITS = "traits.csv"


@dataclass(frozen=True, slots=True)
class Item:
    """How one input went."""

    name: str
    folder: Path
    reason: str  # why it failed; empty if it did not
    carried: Mapping[str, str]


def write_tables(items: Sequence[Item], out: Path) -> None:
    measured = [item for item in items if not item.reason and (item.folder / TRAITS).exists()]
    if measured:
        files.write(out / TRAITS, _table(measured, _traits))
    else:
        files.remove(out / TRAITS)
    files.write(out / "summary.csv", _table(items, _summary))


def _table(items: Sequence[Item], rows_of: Callable[[Item], list[Row]]) -> bytes:
    """Each item's rows are read twice, so that they are never all in memory as cells."""
    own = dict.fromkeys(column for item in items for row in rows_of(item) for column in row)
    extra = dict.fromkeys(column for item in items for column in item.carried)
    headings = {column: f"{column} (table)" if column in own else column for column in extra}
    rows = (
        {**row, **{headings[column]: cell for column, cell in item.carried.items()}}
        for item in items
        for row in rows_of(item)
    )
    return to_csv([*own, *headings.values()], rows)


def _summary(item: Item) -> list[Row]:
    record = {} if item.reason else stored(item.folder)
    row = {
        "input": item.name,
        "status": "failed" if item.reason else "ok",
        "folder": None if item.reason else item.folder.name,
        **{key: record.get(key) for key in ("kind", "fit", "rule_found")},
        "reason": item.reason,
        "warnings": " ".join(record.get("warnings", ())),
    }
    return [row]


def _traits(item: Item) -> list[Row]:
    rows = read_csv(files.read_bytes(item.folder / TRAITS))
    return [{"input": item.name, **row} for row in rows.values()]
