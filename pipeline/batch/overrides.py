"""The user's table: for each input, options of its own and columns to carry along."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from lpipe.core.errors import Refusal, naming
from lpipe.pipeline import files
from lpipe.pipeline.settings import Options, settings_of
from lpipe.pipeline.tables import read_csv

KEY = "input"
OPTIONS = "roi", "base", "scale", "mask"


@dataclass(frozen=True)
class Overrides:
    options: Options = field(default_factory=Options)
    carried: dict[str, str] = field(default_factory=dict)


def read_overrides(path: Path, names: Collection[str]) -> dict[str, Overrides]:
    """A row names its input in full, or without the suffix if that leaves no doubt."""
    data, rows = files.read_bytes(path), {}
    by_stem = defaultdict(list)
    for name in names:
        by_stem[Path(name).stem].append(name)
    with naming(path):
        for line, row in read_csv(data, KEY).items():
            cells = {_heading(column): cell for column, cell in row.items()}
            if KEY not in cells:
                raise Refusal(f"no column is headed {KEY}; add one, with each input's name")
            with naming(f"line {line}"):
                name = _meant(cells.pop(KEY), names, by_stem)
                if name in rows:
                    raise Refusal(f"{name} has a row already; keep one")
                rows[name] = _overrides(cells, path.parent)
    return rows


def _heading(column: str) -> str:
    return column.lower() if column.lower() in (KEY, *OPTIONS) else column


def _meant(given: str, names: Collection[str], by_stem: dict[str, list[str]]) -> str:
    for name in given, given.removeprefix("'"):  # as summary.csv guards it
        if name in names:
            return name
        if len(by_stem.get(name, ())) == 1:
            return by_stem[name][0]
    raise Refusal(f"{given!r} is not the name of one input; correct it, or remove the row")


def _overrides(cells: dict[str, str], folder: Path) -> Overrides:
    given = {name: _value(name, cells[name], folder) for name in OPTIONS if cells.get(name)}
    options = cast(Options, given)
    settings_of(**options)  # refuses now what would fail later
    return Overrides(options, {name: cell for name, cell in cells.items() if name not in OPTIONS})


def _value(option: str, cell: str, folder: Path) -> Any:
    try:
        if option == "mask":
            return (folder / cell).absolute()
        if option == "scale":
            return float(cell.replace(",", "."))  # a decimal comma
        return [float(number) for number in re.split(r"[\s,;]+", cell)]
    except ValueError:
        raise Refusal(f"the {option} is {cell!r}; give it in numbers") from None
