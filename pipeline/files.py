"""Read and write files, so that every failure names its file."""

import codecs
import hashlib
import json
import os
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from lpipe.core import limits
from lpipe.core.errors import Refusal, naming

PathLike: TypeAlias = str | os.PathLike[str]

GRAMMAR, OVERLAY, REPORT = "grammar.lsys", "overlay.png", "report.html"  # in a result's folder
MODEL = "model.lsys"  # likewise, where the grammar is a list of parts
MODELS, FORECASTS = "models.csv", "forecast.csv"  # likewise, of plants over time
TRACINGS = "rsml"  # likewise: the folder that has a plant's organs in each frame
THUMBNAIL = "thumbnail.jpg"  # likewise, for a batch's index
RECORD = "result.json"  # written last, so a folder that has it is whole
_HIDDEN = re.compile(
    r"\.|~\$|(desktop\.ini|(eh)?thumbs\.db|__macosx|@eadir|icon\r)$", re.IGNORECASE
)
_TOO_LARGE = "give a smaller file"


def read_bytes(path: PathLike, limit: int = limits.FILE_BYTES, *, name: str = "") -> bytes:
    """A refusal calls the file by its `name`, if that is given."""
    with _reading(name or path), Path(path).open("rb") as file:
        limits.require_within(os.fstat(file.fileno()).st_size, limit, "bytes", _TOO_LARGE)
        data = bytearray()
        while block := file.read(1 << 24):  # a pipe has no size to ask for
            data += block
            limits.require_within(len(data), limit, "bytes", _TOO_LARGE)
    return bytes(data)


def opened(path: Path) -> BinaryIO:
    with _reading(path):
        return path.open("rb")


def head(path: Path, size: int) -> bytes:
    with _reading(path), path.open("rb") as file:
        return file.read(size)


def sha256(path: Path) -> str | None:
    """The file's hash, or None for a pipe, which cannot be read a second time."""
    if not path.is_file():
        return None
    with _reading(path), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def entries(folder: Path) -> list[Path]:
    """A folder's entries in natural order, `day8` before `day11`, but for the system's own."""
    with _reading(folder):
        return sorted((p for p in folder.iterdir() if not _HIDDEN.match(p.name)), key=_natural)


def _natural(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", path.stem.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], path.name


def read_json(path: Path) -> dict[str, Any]:
    """The fields of a JSON file, or none if it is missing or damaged."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}


def read_text(path: PathLike) -> str:
    data = read_bytes(path, limits.TEXT_BYTES)
    with naming(path):
        return decode_text(data)


def decode_text(data: bytes) -> str:
    """The text of bytes in UTF-8, or in UTF-16 or UTF-32 with a byte-order mark."""
    wide = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
    wide |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
    encoding = next((name for mark, name in wide.items() if data.startswith(mark)), "utf-8-sig")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise Refusal(f"line {line} is not text in UTF-8; give a text file saved so") from None


def write(path: PathLike, content: str | bytes) -> None:
    """Write a file of lpipe's own, which appears whole or not at all. `outputs` writes users'."""
    target = Path(path)
    with writing(path):
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.parent / f".lpipe-{secrets.token_hex(6)}"
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def require_apart(outputs: Iterable[PathLike], *sources: PathLike) -> None:
    """Refuse an output that is one of the sources."""
    for output in among(outputs, sources):
        raise Refusal(f"{output}: this is the input; choose another place to write")


def among(paths: Iterable[PathLike], others: Iterable[PathLike]) -> list[PathLike]:
    """Those of the paths that are one of the others, under whatever name."""
    known = set(filter(None, map(_identity, others)))
    return [path for path in paths if _identity(path) in known]


def _identity(path: PathLike) -> tuple[int, int] | None:
    with suppress(OSError):
        status = Path(path).stat()
        return status.st_dev, status.st_ino
    return None


def writing(path: PathLike) -> AbstractContextManager[None]:
    return _refusing(path, "cannot be written", "choose another place, or make room")


def _reading(path: PathLike) -> AbstractContextManager[None]:
    return _refusing(path, "cannot be read", "check the path")


@contextmanager
def _refusing(path: PathLike, failure: str, advice: str) -> Iterator[None]:
    with naming(path):
        try:
            yield
        except OSError as error:
            raise Refusal(f"{failure} ({error.strerror}); {advice}") from None
