"""An input's pictures: one, a folder of frames, a folder of such folders, or arrays."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from lpipe.core import limits
from lpipe.core.errors import Refusal, naming
from lpipe.pipeline import files
from lpipe.vision.io.decode import is_picture

Pixels: TypeAlias = NDArray[Any]  # (height, width), perhaps by 1, 3 or 4 channels: grey, RGB, RGBA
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
        """The hash of a file's bytes, or of the names and hashes of a folder's frames."""
        if not self.is_folder:
            return self._hash(self.source)
        rows = [[(path.name, self._hash(path)) for path in paths] for paths in self.sequences]
        return hashlib.sha256(ascii(rows).encode()).hexdigest()

    def _hash(self, path: Path) -> str | None:
        return hashlib.sha256(self.held[path]).hexdigest() if self.held else files.sha256(path)


def find_frames(source: Source | Frames, name: str = "array") -> Frames:
    """The pictures in a source. An array is called `name`, and those in a list are numbered."""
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
            held[path] = _encoded(array)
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
    """A folder's entries that are not hidden, in natural order: `day8` before `day11`."""
    return sorted((p for p in files.children(folder) if not p.name.startswith(".")), key=_natural)


def _natural(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", path.stem.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], path.name


def _is_plant(entry: Path) -> bool:
    """Whether it is a folder, and not one that lpipe wrote."""
    return entry.is_dir() and not (entry / files.GRAMMAR).exists()


def _pictures(folder: Path) -> tuple[Path, ...]:
    return tuple(
        path
        for path in entries(folder)
        if path.is_file()
        and (path.suffix.lower() in SUFFIXES or is_picture(files.head(path, HEAD)))
    )


def _encoded(pixels: Pixels) -> bytes:
    """An array as a PNG, so that it takes the same way in as any other picture."""
    if not (isinstance(pixels, np.ndarray) and pixels.dtype.kind in "buif"):
        raise Refusal("this is no array of numbers; give a path, an array, or a list of arrays")
    if pixels.ndim < 2 or pixels.shape[2:] not in [(), (1,), (3,), (4,)] or not pixels.size:
        raise Refusal(
            f"an array shaped {pixels.shape} is no picture; give (height, width), "
            "(height, width, 3) or (height, width, 4), and frames as a list of those"
        )
    limits.require_within(len(pixels) * pixels.shape[1], limits.PIXELS, "pixels", "scale it down")
    levels = _levels(pixels[..., 0] if pixels.shape[2:] == (1,) else pixels)
    Image.fromarray(levels).save(file := BytesIO(), "PNG", compress_level=1)
    return file.getvalue()


def _levels(pixels: Pixels) -> NDArray[np.uint8]:
    """The pixels as bytes. White is 1 or 255, whichever they stay within, or else the greatest."""
    if pixels.dtype == np.uint8 and pixels.max() > 1:
        return pixels
    if not np.isfinite(pixels).all():
        raise Refusal("the array holds NaN or infinity; replace those with the background's value")
    low, high = min(0.0, float(pixels.min())), float(pixels.max())
    white = 1 if high <= 1 else max(high, 255)
    return np.asarray(np.rint((pixels.astype(np.float32) - low) * (255 / (white - low))), np.uint8)
