"""`corrections.json`: what a user has marked on photos. docs/plants.md gives the format."""

import hashlib
import json
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar

from lpipe.core.errors import Refusal, naming
from lpipe.pipeline import files
from lpipe.pipeline.frames import Frames, Identity

FORMAT = 1
FARTHEST = 1e6  # pixels from the photo's corner; a point beyond is a mistake
WIDEST = 2000  # pixels, of a stroke
ANOTHER = (
    "the marks for {} were made on another photo than any here, as their sha256 shows; give this "
    "input's own corrections. If the photo was only saved anew, take that sha256 out"
)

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
    frames: Mapping[Identity, Marks] = field(repr=False)
    scale: float | None  # millimetres to a pixel, from a known distance
    measured: Identity | None  # the photo of that distance, if it is told
    stated: Mapping[str, Any] = field(repr=False)  # the file's JSON
    photos: Mapping[Identity, Path] | None = field(default=None, repr=False)  # once they are found

    def record(self) -> dict[str, str]:
        return {"name": self.path.name, "sha256": self.sha256}

    def among(self, inputs: Iterable[Frames]) -> "Corrections":
        """With its photos found in these inputs, and stated by their present names and hashes.

        A batch's are found once, among all of its inputs.
        """
        if self.photos is not None:
            return self
        owners = {path: frames for frames in inputs for path in frames.paths}
        with naming(self.path):
            photos = {one: _find(one, owners) for one in [*self.frames, self.measured] if one}
            for path, count in Counter(photos[one] for one in self.frames).most_common(1):
                if count > 1:
                    raise Refusal(f"{path.name} has two entries; join them into one")
        present = {one: owners[path].identity_of(path) for one, path in photos.items()}
        return replace(self, photos=photos, stated=self._restated(present))

    def are_of_others(self, frames: Frames) -> bool:
        """Whether they are a batch's, and name no photo of this input."""
        return self.photos is not None and {*self.photos.values()}.isdisjoint(frames.paths)

    def by_photo(self, frames: Frames) -> dict[Path, Marks]:
        photos = self.among([frames]).photos or {}
        return {photos[one]: marks for one, marks in self.frames.items()}

    def _restated(self, present: Mapping[Identity, Identity]) -> dict[str, Any]:
        stated = {**self.stated, "frames": {}}
        for one in self.frames:
            name, digest = present[one]
            stated["frames"][name] = self.stated["frames"][one.name] | {"sha256": digest}
        if self.measured:
            name, digest = present[self.measured]
            stated["distance"] = stated["distance"] | {"photo": name, "sha256": digest}
        return stated


def _find(photo: Identity, owners: Mapping[Path, Frames]) -> Path:
    """The one photo that has its hash, or if it has none, its name."""
    found = _with_hash(photo, owners) if photo.sha256 else _called(photo.name, owners)
    if not found and photo.sha256:
        raise Refusal(ANOTHER.format(photo.name))
    if not found:
        advice = "give this input's own corrections, or correct that name"
        raise Refusal(f"no photo is called {photo.name}; {advice}")
    if len(found) > 1:
        example = Path(*found[0].absolute().parts[-2:]).as_posix()
        raise Refusal(f"several photos may be {photo.name}; name one, as {example}")
    return found[0]


def _called(name: str, paths: Iterable[Path]) -> list[Path]:
    """The photos whose whole paths end in that name."""
    parts = Path(name).parts
    return [path for path in paths if path.absolute().parts[-len(parts) :] == parts]


def _with_hash(photo: Identity, owners: Mapping[Path, Frames]) -> list[Path]:
    """Of the photos that have its hash, those that are named most like it.

    They are hashed in that order, so that few of a large batch's need be.
    """
    parts = Path(photo.name).parts

    def likeness(path: Path) -> int:
        own = path.absolute().parts
        return sum(own[-count:] == parts[-count:] for count in range(1, len(parts) + 1))

    for _, paths in groupby(sorted(owners, key=likeness, reverse=True), likeness):
        alike = {path: owners[path].identity_of(path) for path in paths}
        if found := [path for path in alike if alike[path].sha256 == photo.sha256]:
            return [path for path in found if alike[path] == photo] or found
    return []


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
        frames = dict(_frame(name, marks) for name, marks in named.items())
        with naming("distance"):
            scale, measured = (
                _distance(record["distance"]) if "distance" in record else (None, None)
            )
    digest = hashlib.sha256(text.encode()).hexdigest()
    return Corrections(path.absolute(), digest, frames, scale, measured, record)


def _frame(name: str, record: Any) -> tuple[Identity, Marks]:
    readers: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(["plant", "not_plant"], _line),
        **dict.fromkeys(["merge", "split"], _pair),
        **dict.fromkeys(["bases", "delete"], _point),
    }
    marks = {}
    with naming(name):
        fields = _fields(record, [*readers, "sha256"])
        for key, read in readers.items():
            with naming(key):
                marks[key] = _each(read, fields.get(key, []))
    return _identity(name, fields.get("sha256")), Marks(**marks)


def _identity(name: Any, digest: Any) -> Identity:
    if not (isinstance(name, str) and Path(name).name):
        raise Refusal(f"{_shown(name)} is no photo's name; give that of its file")
    if digest is not None and not re.fullmatch("[0-9a-fA-F]{64}", digest := str(digest)):
        raise Refusal(
            f"{name}: its sha256 is not 64 hexadecimal digits; correct it, or take it out"
        )
    return Identity(name, digest and digest.lower())


def _distance(record: Any) -> tuple[float, Identity | None]:
    """The scale, and the photo that it was measured on."""
    fields = _fields(record, ("between", "mm", "photo", "sha256"))
    (first, second), mm = _pair(fields.get("between")), fields.get("mm", 0)
    if abs(first - second) < 1 or not (_is_number(mm, math.inf) and mm > 0):
        raise Refusal('give two points that lie apart as "between", and their distance as "mm"')
    name, digest = fields.get("photo"), fields.get("sha256")
    return float(mm / abs(first - second)), _identity(name, digest) if name or digest else None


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
