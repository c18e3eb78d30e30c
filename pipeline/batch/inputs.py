"""A batch's inputs by name, and what the user's table says of each: options, and other columns."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias, cast

from lpipe.core.errors import Refusal, naming
from lpipe.pipeline import files
from lpipe.pipeline.batch.pots import Pot, take_pot
from lpipe.pipeline.folders import SUFFIXES, Contents, is_tracing, masks_among
from lpipe.pipeline.frames import Frames, frames_of
from lpipe.pipeline.outputs import outputs_in, tell
from lpipe.pipeline.settings import Options, settings_of
from lpipe.pipeline.tables import read_csv
from lpipe.vision.io.dates import SHAPES, day_in, holds_date
from lpipe.vision.io.timeline import timeline

_TOKEN = re.compile(r"(\{\w+\}|\*|\?)")
_NUMBER = re.compile(r"[0-9]+(?:\.[0-9]+)?")
_WILDCARDS = {  # and the fields that change along a sequence
    "*": ".*",
    "?": ".",
    "{day}": rf"(?P<day>\D*?{_NUMBER.pattern}.*?)",
    "{time}": r"\D*?\d.*?",
    "{frame}": r"\D*?\d.*?",
}
_Days: TypeAlias = dict[Path, float | None]  # a sequence's files, and their days if told
KEY = "input"
OPTIONS = "roi", "base", "scale", "mask"


def find_inputs(folder: Path, group: str | None, skip: set[Path]) -> dict[str, Path | Frames]:
    """Each file or folder by name. Files that match `group` are joined into sequences."""
    if not folder.is_dir():
        raise Refusal(f"{folder}: this is not a folder; give one that holds the inputs")
    ours = outputs_in(folder)
    paths = [path for path in files.entries(folder) if path.resolve() not in skip]
    if results := [path.name for path in paths if path.name in ours]:
        tell([f"{folder}: these are taken for lpipe's own, and not read: {', '.join(results)}"])
    paths = [path for path in paths if path.name not in ours]
    if not paths:
        raise Refusal(f"{folder}: this folder is empty; give one that holds the inputs")
    masks = masks_among([path for path in paths if path.suffix.lower() in SUFFIXES])
    apart = set(masks.values())
    paths = [path for path in paths if path not in apart]
    sequences = _grouped(folder, paths, group) if group else {}
    apart = {path for days in sequences.values() for path in days}
    if traced := _tracings_of_photos(paths) - apart:
        tell([f"{folder}: {min(traced).name} and the like are not read, but their photos are"])
    singles = {path.name: path for path in paths if path not in apart and path not in traced}
    if twice := singles.keys() & sequences.keys():
        raise Refusal(f"{folder}: {min(twice)} names both a sequence and another input; rename one")
    return {name: _sequence(folder / name, days, masks) for name, days in sequences.items()} | {
        name: _sequence(path, {path: None}, masks) if path in masks else path
        for name, path in singles.items()
    }


def _tracings_of_photos(paths: Collection[Path]) -> set[Path]:
    """Those named after a picture beside them. To read both would count a plant twice."""
    photos = [path for path in paths if path.suffix.lower() in SUFFIXES]
    names = {name for path in photos for name in (path.stem, path.name)}
    return {path for path in paths if path.stem in names and is_tracing(path)}


def _grouped(folder: Path, paths: list[Path], group: str) -> dict[str, _Days]:
    """The sequences that `group` makes. Its date has the shape that most of the names do."""
    names = {path: composed(path.name) for path in paths if path.is_file()}
    patterns = dict.fromkeys(_compiled(group, date) for date in SHAPES)
    pattern = max(patterns, key=lambda one: sum(bool(one.fullmatch(n)) for n in names.values()))
    day, sequences = pattern.groupindex.get("day"), defaultdict[str, _Days](dict)
    for path, name in names.items():
        if match := pattern.fullmatch(name):
            fields = (text for place, text in enumerate(match.groups(), 1) if place != day)
            sequences["_".join(fields)][path] = _day(match["day"]) if day else None
    if not sequences:
        raise Refusal(f"{folder}: no file's name matches {group}; check the pattern")
    return sequences


def _day(text: str) -> float | None:
    """The number in a `{day}` field, unless that is a part of a date."""
    return day_in(text) if holds_date(text) else float(_NUMBER.findall(text)[0])


def _sequence(source: Path, days: _Days, masks: Mapping[Path, Path]) -> Frames:
    """Days are passed on only if the names do not tell the same, so stored results still match."""
    traced = _tracings_of_photos(days)
    days = {path: day for path, day in days.items() if path not in traced}
    frames = frames_of(source, Contents([[*days]], {p: masks[p] for p in days if p in masks}))
    frames = replace(frames, others=(*frames.others, *sorted(traced)))
    told = {path: day for path, day in days.items() if day is not None}
    return frames if timeline([*days]).times == told else replace(frames, days=told)


def _compiled(group: str, date: str) -> re.Pattern[str]:
    tokens = _TOKEN.split(composed(group))
    if tokens.count("{day}") > 1:
        raise Refusal(f"the pattern {group} has two days; write * for one of them")
    pattern = re.compile("".join(_translated(token, date) for token in tokens), re.I | re.S)
    if pattern.groups == len(pattern.groupindex):
        raise Refusal(f"the pattern {group} names no plant; write it like '{{plant}}_{{date}}.png'")
    return pattern


def _translated(token: str, date: str) -> str:
    if not _TOKEN.fullmatch(token):
        return re.escape(token)
    return f"(?:{date}).*?" if token == "{date}" else _WILDCARDS.get(token, "(.+?)")


def composed(name: str) -> str:
    """With each accent joined to its letter, as people type it. macOS stores them apart."""
    return unicodedata.normalize("NFC", name)


@dataclass(frozen=True)
class Overrides:
    options: Options = field(default_factory=Options)
    carried: dict[str, str] = field(default_factory=dict)
    pots: dict[Pot, dict[str, str]] = field(default_factory=dict)  # what is carried to each


def read_overrides(path: Path, names: Collection[str]) -> dict[str, Overrides]:
    """Each input's row, which names it in full, or without the suffix if that is unambiguous.

    Only in a table that names an input twice do `row` and `column` pick a pot of its tray.
    """
    data, lines, rows = files.read_bytes(path), {}, defaultdict[str, Overrides](Overrides)
    by_name = defaultdict(list)
    for name in names:
        by_name[composed(Path(name).stem)].append(name)
    by_name.update({composed(name): [name] for name in names})
    with naming(path):
        for line, row in read_csv(data, KEY).items():
            cells = {_heading(column): cell for column, cell in row.items()}
            if KEY not in cells:
                raise Refusal(f"no column is headed {KEY}; add one, with each input's name")
            with naming(f"line {line}"):
                lines[line] = _meant(composed(cells.pop(KEY)), by_name), cells
        has_pots, seen = len(dict(lines.values())) < len(lines), set()
        for line, (name, cells) in lines.items():
            with naming(f"line {line}"):
                pot = take_pot(cells) if has_pots else None
                if (name, pot) in seen:
                    raise Refusal(
                        f"{name} has a row{f' for {pot}' if pot else ''} already; keep one"
                    )
                seen.add((name, pot))
                rows[name] = _joined(rows[name], _overrides(cells, path.parent), pot)
    return dict(rows)


def _joined(before: Overrides, line: Overrides, pot: Pot | None) -> Overrides:
    """An input's overrides with one more line. Options hold for its whole tray."""
    options = before.options | line.options
    if options != line.options | before.options:
        raise Refusal("its options differ from an earlier line's for this input; give them once")
    if pot:
        return Overrides(options, before.carried, before.pots | {pot: line.carried})
    return Overrides(options, line.carried, before.pots)


def _heading(column: str) -> str:
    return column.lower() if column.lower() in (KEY, *OPTIONS) else column


def _meant(given: str, by_name: dict[str, list[str]]) -> str:
    for name in given, given.removeprefix("'"):  # as summary.csv guards it
        if len(by_name.get(name, ())) == 1:
            return by_name[name][0]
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
