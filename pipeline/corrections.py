"""`corrections.json`: what a user has marked on photos. docs/plants.md gives the format."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from lpipe.core.errors import Refusal, naming
from lpipe.pipeline import files
from lpipe.pipeline.frames import Frames

FORMAT = 1
FARTHEST = 1e6  # pixels from the photo's corner; a point beyond is a mistake
WIDEST = 2000  # pixels, of a stroke

_Item = TypeVar("_Item")
Line = tuple[tuple[complex, ...], float]  # a stroke's points, and its width


@dataclass(frozen=True)
class Marks:
    """The corrections of one photo, in its pixels. An organ is named by a point on it."""

    plant: tuple[Line, ...] = ()
    not_plant: tuple[Line, ...] = ()
    bases: tuple[complex, ...] = ()
    merge: tuple[tuple[complex, complex], ...] = ()
    split: tuple[tuple[complex, complex], ...] = ()
    delete: tuple[complex, ...] = ()


@dataclass(frozen=True)
class Corrections:
    path: Path
    sha256: str
    frames: Mapping[str, Marks] = field(repr=False)  # by the photo's name
    scale: float | None  # millimetres to a pixel, from a known distance
    stated: Mapping[str, Any] = field(repr=False)  # the file's JSON
    photos: Mapping[str, Path] | None = field(default=None, repr=False)  # by those names

    def record(self) -> dict[str, str]:
        return {"name": self.path.name, "sha256": self.sha256}

    def among(self, paths: Sequence[Path]) -> "Corrections":
        """With its photos found among these. In a batch, they are those of every input."""
        photos = {name: self._photo(name, paths) for name in self.frames}
        for path, count in Counter(photos.values()).most_common(1):
            if count > 1:
                raise Refusal(f"{self.path}: {path.name} has two entries; join them into one")
        return replace(self, photos=photos)

    def are_of_others(self, frames: Frames) -> bool:
        """Whether they are a batch's, and name no photo of this input."""
        return self.photos is not None and {*self.photos.values()}.isdisjoint(frames.paths)

    def by_photo(self, frames: Frames) -> dict[Path, Marks]:
        photos = self.photos or self.among(frames.paths).photos or {}
        return {photos[name]: marks for name, marks in self.frames.items()}

    def _photo(self, name: str, paths: Sequence[Path]) -> Path:
        if not (found := called(name, paths)):
            advice = "give this input's own corrections, or correct that name"
            raise Refusal(f"{self.path}: no photo is called {name}; {advice}")
        if len(found) > 1:
            example = Path(found[0].parent.name, name).as_posix()
            raise Refusal(f"{self.path}: several photos are called {name}; name one, as {example}")
        return found[0]


def called(name: str, paths: Sequence[Path]) -> list[Path]:
    """The photos whose whole paths end in that name."""
    parts = Path(name).parts
    return [path for path in paths if path.absolute().parts[-len(parts) :] == parts]


def read_corrections(path: Path) -> Corrections:
    text = files.read_text(path)
    with naming(path):
        try:
            record = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise Refusal(f"this is not JSON ({error}); give a corrections.json") from None
        if not isinstance(record, dict) or record.get("version") != FORMAT:
            raise Refusal(f'these are not corrections of "version": {FORMAT}; add that, or upgrade')
        _fields(record, ("version", "frames", "distance"))
        with naming("frames"):
            named = _fields(record.get("frames", {}))
        frames = {name: _marks(name, marks) for name, marks in named.items()}
        with naming("distance"):
            scale = _scale(record["distance"]) if "distance" in record else None
    digest = hashlib.sha256(text.encode()).hexdigest()
    return Corrections(path.absolute(), digest, frames, scale, record)


def _marks(name: str, record: Any) -> Marks:
    readers: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(["plant", "not_plant"], _line),
        **dict.fromkeys(["merge", "split"], _pair),
        **dict.fromkeys(["bases", "delete"], _point),
    }
    if not Path(name).name:
        raise Refusal(f"{name!r} is no photo's name; give that of its file")
    marks = {}
    with naming(name):
        for key, items in _fields(record, readers).items():
            with naming(key):
                marks[key] = _each(readers[key], items)
    return Marks(**marks)


def _scale(record: Any) -> float:
    fields = _fields(record, ("between", "mm"))
    (first, second), mm = _pair(fields.get("between")), fields.get("mm", 0)
    if abs(first - second) < 1 or not (_is_number(mm, math.inf) and mm > 0):
        raise Refusal('give two points that lie apart as "between", and their distance as "mm"')
    return float(mm / abs(first - second))


def _line(record: Any) -> Line:
    fields = _fields(record, ("points", "width"))
    points, width = _each(_point, fields.get("points", [])), fields.get("width", 0)
    if not points or not (_is_number(width, WIDEST) and width > 0):
        raise Refusal(
            f'give a stroke its "points", and a "width" above 0 and under {WIDEST} pixels'
        )
    return points, float(width)


def _pair(record: Any) -> tuple[complex, complex]:
    if not (isinstance(record, list) and len(record) == 2):
        raise Refusal(f"{_shown(record)} is not two points; write [[x, y], [x, y]]")
    return _point(record[0]), _point(record[1])


def _point(record: Any) -> complex:
    match record:
        case [x, y] if _is_number(x, FARTHEST) and _is_number(y, FARTHEST):
            return complex(x, y)
    raise Refusal(f"{_shown(record)} is no point; write [x, y], in the photo's pixels")


def _each(read: Callable[[Any], _Item], record: Any) -> tuple[_Item, ...]:
    if not isinstance(record, list):
        raise Refusal(f"{_shown(record)} is no list; put it in square brackets")
    return tuple(map(read, record))


def _fields(record: Any, known: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(record, dict):
        raise Refusal(f"{_shown(record)} is no object; write its keys and values in braces")
    if known and (unknown := record.keys() - known):
        raise Refusal(f"{min(unknown)!r} means nothing here; choose from {', '.join(known)}")
    return record


def _is_number(value: Any, limit: float) -> bool:
    return type(value) in (int, float) and abs(value) < min(limit, 1e300)


def _shown(record: Any) -> str:
    text = json.dumps(record)
    return text if len(text) <= 40 else text[:39] + "…"
