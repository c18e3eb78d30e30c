"""A batch's inputs by name, and what the user's table says of each: options, and other columns."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from lpipe.core.errors import Refusal, naming
from lpipe.pipeline import files
from lpipe.pipeline.frames import Frames, entries
from lpipe.pipeline.settings import Options, settings_of
from lpipe.pipeline.tables import read_csv

_TOKEN = re.compile(r"(\{\w+\}|\*|\?)")
TIMES = {"date", "time", "day", "frame"}  # fields that change along a sequence
KEY = "input"
OPTIONS = "roi", "base", "scale", "mask"


def find_inputs(folder: Path, group: str | None, skip: set[Path]) -> dict[str, Path | Frames]:
    """Each file or folder by name. Files that match `group` are joined into sequences."""
    if not folder.is_dir():
        raise Refusal(f"{folder}: this is not a folder; give one that holds the inputs")
    paths = [path for path in entries(folder) if path.resolve() not in skip]
    if not paths:
        raise Refusal(f"{folder}: this folder is empty; give one that holds the inputs")
    return _grouped(folder, paths, group) if group else {path.name: path for path in paths}


def _grouped(folder: Path, paths: list[Path], group: str) -> dict[str, Path | Frames]:
    """The sequences that `group` makes, and each other path as an input of its own."""
    pattern, sequences = _compiled(group), defaultdict(list)
    inputs: dict[str, Path | Frames] = {}
    for path in paths:
        if path.is_file() and (match := pattern.fullmatch(path.name)):
            sequences["_".join(match.groups())].append(path)
        else:
            inputs[path.name] = path
    if not sequences:
        raise Refusal(f"{folder}: no file's name matches {group}; check the pattern")
    if twice := inputs.keys() & sequences.keys():
        raise Refusal(f"{folder}: {min(twice)} names both a sequence and another input; rename one")
    return {name: Frames(folder / name, (tuple(row),)) for name, row in sequences.items()} | inputs


def _compiled(group: str) -> re.Pattern[str]:
    pattern = re.compile("".join(map(_translated, _TOKEN.split(group))), re.I | re.S)
    if not pattern.groups:
        raise Refusal(f"the pattern {group} names no plant; write it like '{{plant}}_{{date}}.png'")
    return pattern


def _translated(token: str) -> str:
    if not _TOKEN.fullmatch(token):
        return re.escape(token)
    if token[1:-1] in TIMES:
        return r"\D*?\d.*?" if token[1:-1] != "date" else r"\d{4}\D?\d\d\D?\d\d.*?"
    return {"*": ".*", "?": "."}.get(token, "(.+?)")


@dataclass(frozen=True)
class Overrides:
    options: Options = field(default_factory=Options)
    carried: dict[str, str] = field(default_factory=dict)


def read_overrides(path: Path, names: Collection[str]) -> dict[str, Overrides]:
    """Each input's row, which names it in full, or without the suffix if that is unambiguous."""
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
