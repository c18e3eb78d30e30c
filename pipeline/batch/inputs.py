"""The inputs in a batch's folder, each under its name."""

import re
from collections import defaultdict
from pathlib import Path

from lpipe.core.errors import Refusal
from lpipe.pipeline.frames import Frames, entries

_TOKEN = re.compile(r"(\{\w+\}|\*|\?)")
TIMES = {"date", "time", "day", "frame"}  # fields that change along a sequence


def find_inputs(folder: Path, group: str | None, skip: set[Path]) -> dict[str, Path | Frames]:
    """Each file or folder is an input. Files that match `group` are frames of one instead."""
    if not folder.is_dir():
        raise Refusal(f"{folder}: this is not a folder; give one that holds the inputs")
    paths = [path for path in entries(folder) if path.resolve() not in skip]
    if not paths:
        raise Refusal(f"{folder}: this folder is empty; give one that holds the inputs")
    return _grouped(folder, paths, group) if group else {path.name: path for path in paths}


def _grouped(folder: Path, paths: list[Path], group: str) -> dict[str, Path | Frames]:
    """A file that does not match stays an input of its own, so that none goes unreported."""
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
