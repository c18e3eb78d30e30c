"""An input's pictures: one, a folder of frames, a folder of such folders, or arrays."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from lpipe.core.errors import Refusal, naming
from lpipe.pipeline import files
from lpipe.pipeline.pixels import Pixels, encoded
from lpipe.vision.io.decode import is_picture

Source: TypeAlias = files.PathLike | Pixels | Sequence[Pixels]

# Files so named are frames even if they are broken, so that their loss is reported.
SUFFIXES = {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".heic", ".bmp", ".svg", ".svgz"}
HEAD = 4096  # bytes that tell a picture from another file


@dataclass(frozen=True)
class Frames:
    source: Path
    sequences: tuple[tuple[Path, ...], ...]  # one for each plant, in the order of their names
    held: Mapping[Path, bytes] = field(default_factory=dict, repr=False)  # those that were arrays

    @property
    def is_folder(self) -> bool:
        return self.sequences != ((self.source,),)

    @property
    def paths(self) -> list[Path]:
        return [path for paths in self.sequences for path in paths]

    def read(self, path: Path) -> bytes:
        return self.held.get(path) or files.read_bytes(path)

    def is_picture(self, path: Path) -> bool:
        return bool(self.held) or is_picture(files.head(path, HEAD))

    def record(self) -> dict[str, str | None]:
        return {"name": self.source.absolute().name, "sha256": self._sha256()}

    def _sha256(self) -> str | None:
        """Of a file's bytes; of a folder's frames, each by its name and its own hash."""
        if not self.is_folder:
            return self._hash(self.source)
        rows = [[(path.name, self._hash(path)) for path in paths] for paths in self.sequences]
        return hashlib.sha256(ascii(rows).encode()).hexdigest()

    def _hash(self, path: Path) -> str | None:
        return hashlib.sha256(self.held[path]).hexdigest() if self.held else files.sha256(path)


def find_frames(source: Source | Frames, name: str = "array") -> Frames:
    """An array goes by `name`, and those in a list are numbered after it."""
    if isinstance(source, Frames):
        return source
    if isinstance(source, str | PathLike):
        return _on_disk(Path(source))
    arrays: dict[Path, Any] = {Path(name): source}
    if isinstance(source, Sequence):
        arrays = {Path(f"{name} {number}"): array for number, array in enumerate(source, 1)}
    if not arrays:
        raise Refusal("the list of frames is empty; give an array or more")
    held = {}
    for path, array in arrays.items():
        with naming(path):
            held[path] = encoded(array)
    return Frames(Path(name), (tuple(held),), held)


def _on_disk(source: Path) -> Frames:
    if not source.is_dir():
        return Frames(source, ((source,),))
    sequences = [_pictures(source)]
    if not sequences[0]:
        sequences = [_pictures(entry) for entry in entries(source) if _is_plant(entry)]
    if not any(sequences):
        raise Refusal(f"{source}: this folder holds no pictures; give one that does")
    return Frames(source, tuple(filter(None, sequences)))


def entries(folder: Path) -> list[Path]:
    """What is not hidden, as a person would order it: `day8` before `day11`."""
    return sorted((p for p in files.listing(folder) if not p.name.startswith(".")), key=_natural)


def _natural(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", path.stem.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], path.name


def _is_plant(entry: Path) -> bool:
    """A folder, but not one that lpipe wrote."""
    return entry.is_dir() and not (entry / files.GRAMMAR).exists()


def _pictures(folder: Path) -> tuple[Path, ...]:
    return tuple(
        path
        for path in entries(folder)
        if path.is_file()
        and (path.suffix.lower() in SUFFIXES or is_picture(files.head(path, HEAD)))
    )
