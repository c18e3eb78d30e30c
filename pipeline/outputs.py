"""Write outputs. Only what lpipe wrote, and nobody has changed, is ever replaced or removed.

Anything else that is in the way is kept under another name. A ledger of hashes tells which is
which. A folder of results holds its own, and that of single files is in the user's cache. To lose
a ledger costs only some needless copies.
"""

import hashlib
import json
import os
import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import TypeAlias

from platformdirs import user_cache_path

from lpipe.core.errors import Refusal
from lpipe.pipeline import files
from lpipe.pipeline.files import GRAMMAR, RECORD

Content: TypeAlias = str | bytes | Iterator[bytes]  # of a file; a large one may come in pieces
Contents: TypeAlias = Mapping[str, Content]  # by the files' paths within a folder

LEDGER, FORMAT = ".lpipe.json", 1
KEPT = "{}: this may hold work of yours, so it is kept as {}"
# What a result of lpipe 0.1.0 may hold. That release kept no ledger.
_UNLISTED = (
    *(RECORD, GRAMMAR, files.OVERLAY, files.REPORT, "word.txt", "render.svg", "render.png"),
    *("mask.png", "organs.png", "growth.gif", "traits.csv", "organs.csv"),
    *("gallery.png", "fitness.svg", *(f"runner-up-{number}.lsys" for number in range(1, 10))),
)
_KEPT = re.compile(r"-kept(-[0-9]+)?(?=\.\w+$)")


def save_file(path: files.PathLike, content: str | bytes) -> None:
    """Write one file, whole or not at all. What has to be kept gets a warning."""
    target = Path(path)
    key = hashlib.sha256(os.fsencode(target.absolute())).hexdigest()
    ledger, data = user_cache_path("lpipe", False) / "written" / key, _bytes(content)
    require_writable(target, as_file=True)
    with files.writing(target), _staging(target.parent) as stage:
        (draft := Path(stage, "draft")).write_bytes(data)
        notes = _cleared(target, {_hash(data), _hashes(ledger).get(target.name)})
        draft.replace(target)
    with suppress(Refusal):
        files.write(ledger, _ledger({target.name: _hash(data)}))
    tell(notes)


def save_folder(
    folder: Path, contents: Contents, inputs: Collection[Path] = (), ledger: str = LEDGER
) -> list[str]:
    """Put these files in the place of an earlier run's, and return a note on each that is kept.

    All are drafted first. The last is the first to go and the last to come, so a folder that has
    it has all the others too.
    """
    before = _written(folder) if ledger == LEDGER else _hashes(folder / ledger)
    files.require_apart((folder / name for name in contents), *inputs)
    read = files.among((folder / name for name in before), inputs)
    stale = [name for name in before if name not in contents and folder / name not in read]
    with files.writing(folder), _staging(folder) as stage:
        drafts = {name: Path(stage, str(number)) for number, name in enumerate(contents)}
        hashes = {name: _drafted(draft, contents[name]) for name, draft in drafts.items()}
        notes = []
        for name in *reversed(drafts), *stale:
            notes += _cleared(folder / name, {hashes.get(name), before.get(name)})
        for subfolder in sorted({up for name in stale for up in Path(name).parents[:-1]})[::-1]:
            with suppress(OSError):  # it is not empty
                (folder / subfolder).rmdir()
        files.write(folder / ledger, _ledger(hashes))
        for name, draft in drafts.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            draft.replace(folder / name)
    return notes


def withdraw(folder: Path) -> list[str]:
    """Take away the record of a result that no longer holds, and return a note if it is kept."""
    with files.writing(folder):
        return _cleared(folder / RECORD, {_hashes(folder / LEDGER).get(RECORD)})


def tell(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=3)


def require_writable(path: Path, *, as_file: bool = False) -> None:
    """Refuse now a folder, or a file, that could not be written after the work."""
    with files.writing(path):
        if as_file and path.exists() and not path.is_file():
            raise Refusal("cannot be written, as it is a folder or a device; name a file")
        folder = path.absolute().parent if as_file else path.absolute()
        TemporaryFile(dir=next(filter(os.path.lexists, [folder, *folder.parents]))).close()


def outputs_in(folder: Path) -> set[str]:
    """The names of a folder's entries that lpipe gave them."""
    written = _written(folder) or (_UNLISTED if (folder / GRAMMAR).exists() else ())
    names = {Path(name).parts[0] for name in written}
    return {path.name for path in files.entries(folder) if _KEPT.sub("", path.name) in names}


def is_vacant(folder: Path) -> bool:
    """Whether it is not there, or holds no more than the remains of a result."""
    if not folder.is_dir():
        return not os.path.lexists(folder)
    names = {_KEPT.sub("", path.name) for path in files.entries(folder)}
    return not (folder / RECORD).exists() and names <= {*_UNLISTED, *outputs_in(folder)}


def _written(folder: Path) -> Mapping[str, str | None]:
    """The hash of each file that lpipe wrote there; None if that was not recorded."""
    if hashes := _hashes(folder / LEDGER):
        return hashes
    is_result = "lpipe" in files.read_json(folder / RECORD)
    return dict.fromkeys(_UNLISTED if is_result else ())


def _cleared(path: Path, replaceable: Collection[str | None]) -> list[str]:
    """Remove a file if it has one of these hashes, and otherwise rename it and say so."""
    if not os.path.lexists(path):
        return []
    with suppress(Refusal):
        if path.is_file() and files.sha256(path) in replaceable:
            path.unlink()
            return []
    marks = ("-kept" if number == 1 else f"-kept-{number}" for number in count(1))
    names = (path.with_stem(path.stem + mark) for mark in marks)
    kept = path.rename(next(name for name in names if not os.path.lexists(name)))
    return [KEPT.format(path, kept.name)]


def _staging(folder: Path) -> "TemporaryDirectory[str]":
    folder.mkdir(parents=True, exist_ok=True)
    return TemporaryDirectory(prefix=".lpipe-", dir=folder)


def _drafted(draft: Path, content: Content) -> str:
    """Write a draft, and return its hash."""
    if isinstance(content, str | bytes):
        draft.write_bytes(data := _bytes(content))
        return _hash(data)
    digest = hashlib.sha256()
    with draft.open("wb") as file:
        for piece in content:
            file.write(piece)
            digest.update(piece)
    return digest.hexdigest()


def _hashes(ledger: Path) -> dict[str, str]:
    """What a ledger lists, but for anything outside its folder."""
    record = files.read_json(ledger)
    if record.get("version") != FORMAT or not isinstance(listed := record.get("files"), dict):
        return {}
    inside = (name for name in listed if {"", ".", ".."}.isdisjoint(re.split(r"[/\\]", name)))
    return {name: str(listed[name]) for name in inside}


def _ledger(hashes: Mapping[str, str]) -> str:
    return json.dumps({"version": FORMAT, "files": hashes}, indent=1) + "\n"


def _bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
