"""CSV that opens rightly in a spreadsheet and in pandas, and is read as spreadsheets save it."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import TypeAlias

from lpipe.core.errors import Refusal
from lpipe.pipeline import files

Row: TypeAlias = Mapping[str, str | float | None]

_FORMULA = re.compile(r"\s*[-=+@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_SEPARATORS = ",;\t"


def to_csv(columns: Sequence[str], rows: Iterable[Row]) -> bytes:
    """The table in UTF-8, with the byte-order mark by which Excel knows that."""
    return b"".join(csv_lines(columns, rows))


def csv_lines(columns: Sequence[str], rows: Iterable[Row]) -> Iterator[bytes]:
    """The same table a line at a time, so that no more of it need be in memory."""
    # `writerow` returns what `write` does.
    writer = csv.writer(SimpleNamespace(write=lambda line: line.encode(errors="backslashreplace")))
    yield codecs.BOM_UTF8 + writer.writerow(map(_inert, columns))
    for row in rows:
        yield writer.writerow(_inert(row.get(column)) for column in columns)


def alike(dates: Iterable[str]) -> dict[str, str]:
    """Each date in the form of the longest, since pandas reads a column in one form only."""
    dates = set(dates)
    longest = max(map(len, dates), default=0)
    return {date: date and f"{date} 00:00:00"[: max(longest, len(date))] for date in dates}


def _inert(cell: str | float | None) -> str | float | None:
    """The cell, with an apostrophe before text that a spreadsheet would run as a formula."""
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def unguarded(cell: str) -> str:
    """The cell without the apostrophe that `to_csv` put before it, if it did."""
    return cell[1:] if _inert(cell[1:]) == cell != "" else cell


def read_csv(data: bytes, key: str = "") -> dict[int, dict[str, str]]:
    """The rows that are not empty, by their line. Commas, semicolons or tabs separate cells.

    Titles above the row that has the heading `key` are passed over.
    """
    lines = io.StringIO(_decoded(data), newline="").readlines()
    cell = re.compile(rf'(^|[,;\t])[" ]*{key}[" ]*([,;\t\r\n]|$)', re.I)
    first = next((i for i, line in enumerate(lines) if key and cell.search(line)), 0)
    lines[:first] = ["\n"] * first
    heading = next((line for line in lines if line.strip()), "")
    separator = max(_SEPARATORS, key=re.sub('"[^"]*"', "", heading).count)
    if stated := re.fullmatch(r'"?sep=(.)"?\s*', heading):  # Excel's own first line
        separator, lines[lines.index(heading)] = stated[1], "\n"
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        rows = {reader.line_num: [*map(str.strip, row)] for row in reader}  # noqa: B035
    except csv.Error as error:
        raise Refusal(f"line {reader.line_num} is not CSV ({error}); save it again") from None
    rows = {line: row for line, row in rows.items() if any(row)}
    if not rows:
        raise Refusal("the table is empty; give a row of headings, then a row for each input")
    columns = rows.pop(min(rows))
    if twice := [name for name in columns if name and columns.count(name) > 1]:
        raise Refusal(f"two columns are headed {twice[0]!r}; rename one")
    return {line: _named(columns, row, line) for line, row in rows.items()}


def _named(columns: list[str], row: list[str], line: int) -> dict[str, str]:
    if any(cell for i, cell in enumerate(row) if i >= len(columns) or not columns[i]):
        raise Refusal(f"line {line} has a cell with no heading; quote cells that hold commas")
    return {name: row[i] if i < len(row) else "" for i, name in enumerate(columns) if name}


def _decoded(data: bytes) -> str:
    try:
        text = files.decode_text(data)
    except Refusal:
        text = data.decode("cp1252", errors="replace")  # what Excel means by plain CSV
    if "\0" in text:
        raise Refusal("this is not a table in text; save it as CSV")
    return text
