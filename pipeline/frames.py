"""The pictures that an input names: one, a folder of frames, or a folder of such folders."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

from lpipe import files
from lpipe.core.errors import Refusal
from lpipe.vision.decode import is_picture

# Files so named are frames even if they are broken, so that their loss is reported.
SUFFIXES = {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".heic", ".bmp", ".svg", ".svgz"}
HEAD = 4096  # bytes that tell a picture from another file


@dataclass(frozen=True)
class Frames:
    source: Path
    sequences: tuple[tuple[Path, ...], ...]  # one for each plant, in the order of their names

    @property
    def is_folder(self) -> bool:
        return self.sequences != ((self.source,),)

    @property
    def paths(self) -> list[Path]:
        return [path for paths in self.sequences for path in paths]

    def record(self) -> dict[str, str | None]:
        return {"name": self.source.absolute().name, "sha256": self._sha256()}

    def _sha256(self) -> str | None:
        """Of a file's bytes; of a folder's frames, each by its name and its own hash."""
        if not self.is_folder:
            return files.sha256(self.source)
        rows = [[(path.name, files.sha256(path)) for path in paths] for paths in self.sequences]
        return hashlib.sha256(ascii(rows).encode()).hexdigest()


def find_frames(source: Path) -> Frames:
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
    return sorted((p for p in files.listing(folder) if not p.name.startswith(".")), key=natural)


def natural(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", path.stem.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], path.name


def _is_plant(entry: Path) -> bool:
    """A folder, but not one that lpipe wrote."""
    return entry.is_dir() and not (entry / "grammar.lsys").exists()


def _pictures(folder: Path) -> tuple[Path, ...]:
    return tuple(
        path
        for path in entries(folder)
        if path.is_file()
        and (path.suffix.lower() in SUFFIXES or is_picture(files.head(path, HEAD)))
    )
