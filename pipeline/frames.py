"""An input's pictures or tracings: one, a stack, a folder, a folder of such folders, or arrays."""

import hashlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from io import BytesIO
from os import PathLike
from os.path import commonpath
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from lpipe.core import limits
from lpipe.core.doubts import Doubt, skipped
from lpipe.core.errors import Refusal, naming
from lpipe.pipeline import files
from lpipe.pipeline.folders import HEAD, Contents, contents_of, is_tracing
from lpipe.vision.io.dates import exif_date
from lpipe.vision.io.decode import decode, is_picture
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster, raster_format, read_exif, read_raster
from lpipe.vision.io.timeline import NO_TIME, Timeline, timeline

Pixels: TypeAlias = NDArray[Any]  # (height, width), perhaps by 1, 3 or 4 channels: grey, RGB, RGBA
Source: TypeAlias = files.PathLike | Pixels | Sequence[Pixels]

_Found = TypeVar("_Found")

STRAYS = "Skipped {}, as the frames were taken to be {}. To read that too, move it or run it alone."


class Identity(NamedTuple):
    """What tells a frame from others, wherever it is read from."""

    name: str  # its path from the input's own name on
    sha256: str | None  # None if that is not known, as of a pipe


@dataclass(frozen=True)
class Frames:
    """A page of a TIFF stack has a path within that file's, such as `pot.tif/pot-frame1.tif`."""

    source: Path
    sequences: tuple[tuple[Path, ...], ...]  # one for each plant, in the order of their names
    held: Mapping[Path, bytes] = field(default_factory=dict, repr=False)  # those that were arrays
    pages: Mapping[Path, Sequence[int]] = field(default_factory=dict)  # one for each channel
    days: Mapping[Path, float] = field(default_factory=dict)  # that the user has told
    masks: "Frames | None" = None  # that lie beside the photos
    strays: tuple[Path, ...] = ()  # pictures beside them that are not read
    others: tuple[Path, ...] = ()  # and files that cannot be frames

    @property
    def is_folder(self) -> bool:
        return self.sequences != ((self.source,),)

    @property
    def paths(self) -> list[Path]:
        return [path for paths in self.sequences for path in paths]

    @property
    def are_tracings(self) -> bool:
        """Whether they are RSML files, and not pictures."""
        return not self.held and all(map(is_tracing, self.paths))

    @property
    def inputs(self) -> list[Path]:
        """The files that are read."""
        return [*dict.fromkeys(map(self.file_of, self.paths))]

    def file_of(self, path: Path) -> Path:
        """A frame's own file, or its stack."""
        is_page = path in self.pages or (self.masks and path in self.masks.pages)
        return path.parent if is_page else path

    def sequence_of(self, path: Path) -> str:
        """What tables call a frame's sequence: the folder or file that tells it from the others."""
        parts = path.parent.relative_to(self._common_folder).parts
        return "/".join(parts[:1] if path in self.pages else parts) or path.parent.name

    def name_of(self, path: Path) -> str:
        """What messages call a frame: its path from the input's own name on.

        A lone file keeps the path that it was given by, since only refusals name it.
        """
        return str(path.relative_to(self.source.parent) if self.is_folder else path)

    def name_of_sequence(self, paths: Sequence[Path]) -> str:
        """What messages call the folder or stack that has these frames."""
        return self.name_of(paths[0].parent) if self.sequences[1:] else str(self.source)

    def identity_of(self, path: Path) -> Identity:
        """A page's hash is made of its stack's and its place there."""
        name = path.absolute().relative_to(self.source.absolute().parent).as_posix()
        digest = self._hash(self.file_of(path))
        if path in self.pages:
            digest = hashlib.sha256(f"{digest} {self.pages[path][0]}".encode()).hexdigest()
        return Identity(name, digest)

    def read(self, path: Path) -> bytes:
        """A frame's file. That of a stack is read a page at a time, and never whole."""
        if path in self.pages:
            return b""
        return self.held.get(path) or files.read_bytes(path, name=self.name_of(path))

    def decoded(self, path: Path, data: bytes) -> Raster | Painting:
        """The picture of a frame, given what `read` returned for it."""
        with naming(self.name_of(path)):
            return self.stored(path, read_raster) if path in self.pages else decode(data)

    def stored(self, path: Path, reader: Callable[[BinaryIO, int], _Found]) -> _Found:
        """What a reader finds in the file and the page of a frame."""
        with BytesIO(self.held[path]) if self.held else files.opened(self.file_of(path)) as file:
            return reader(file, self.pages.get(path, [0])[0])

    def is_picture(self, path: Path) -> bool:
        return bool(self.held) or is_picture(files.head(self.file_of(path), HEAD))

    def timeline(self, paths: Sequence[Path]) -> Timeline:
        return timeline(paths, lambda path: exif_date(self.stored(path, read_exif)), self.days)

    def untimed(self, paths: Sequence[Path], line: Timeline) -> list[str]:
        """A fault for each of these frames that has no time."""
        return [f"{self.name_of(path)}: {NO_TIME}" for path in paths if path not in line.times]

    def in_order(self) -> "Frames":
        """With each sequence in the order of its names' times, less frames that have none."""
        return replace(self, sequences=tuple((*line.times,) for line in self._by_names))

    def order_doubts(self) -> Iterator[Doubt]:
        """About what `in_order` leaves out, and about any order that may not be the names'."""
        for paths, line in zip(self.sequences, self._by_names, strict=True):
            yield from map(skipped, self.untimed(paths, line))
            if any([*one] != [p for p in paths if p in one] for one in (line.times, line.rival)):
                yield from line.doubts

    def doubts(self, used: Collection[Path]) -> Iterator[Doubt]:
        """About pictures that are not read as frames, and not `used` otherwise."""
        if strays := self._listed(self.strays, used):
            rest = "the pictures beside that" if len(self.sequences) == 1 else "those in subfolders"
            yield Doubt("skipped_frame", STRAYS.format(strays, rest))

    def notes(self, used: Collection[Path]) -> Iterator[str]:
        """Likewise, about what could be no frame, or was taken for a mask."""
        if others := self._listed([*self.others, *(self.masks.inputs if self.masks else [])], used):
            yield f"Not read as frames: {others}."
        if self.masks and (taken := files.among(self.masks.inputs, used)):
            yield f"{Path(taken[0]).name} and the like were taken for the photos' masks."
        if any(channels[1:] for channels in self.pages.values()):
            yield "The stack has several channels, and only the first is read."

    def record(self) -> dict[str, str | None]:
        return {"name": self.source.absolute().name, "sha256": self._sha256()}

    @cached_property
    def _common_folder(self) -> Path:
        return Path(commonpath([path.parent for path in self.paths]))

    @cached_property
    def _by_names(self) -> list[Timeline]:
        return [timeline(paths, days=self.days) for paths in self.sequences]

    def _listed(self, paths: Sequence[Path], used: Collection[Path]) -> str:
        known = files.among(paths, [*used, *(path.parent for path in used)])
        root = self.source if self.source.is_dir() else self.source.parent
        return ", ".join(path.relative_to(root).as_posix() for path in paths if path not in known)

    def _sha256(self) -> str | None:
        """The hash of a file's bytes, or of the names and hashes of a folder's frames."""
        if self.inputs == [self.source] and not self.masks:
            return self._hash(self.source)
        sequences = self.sequences + (self.masks.sequences if self.masks else ())
        rows: list[Any] = [
            [(file.name, self._hash(file)) for file in dict.fromkeys(map(self.file_of, paths))]
            for paths in sequences
        ]
        rows += self.days.values()
        return hashlib.sha256(ascii(rows).encode()).hexdigest()

    @cached_property
    def _hashes(self) -> dict[Path, str | None]:
        """Of the arrays, and of the files that have been hashed so far."""
        return {path: hashlib.sha256(data).hexdigest() for path, data in self.held.items()}

    def _hash(self, path: Path) -> str | None:
        if path not in self._hashes:
            self._hashes[path] = files.sha256(path)
        return self._hashes[path]


def find_frames(source: Source | Frames, name: str = "array") -> Frames:
    """The pictures in a source. An array is called `name`, and those in a list are numbered."""
    if isinstance(source, Frames):
        return source
    if isinstance(source, str | PathLike):
        path = Path(source)
        return frames_of(path, contents_of(path) if path.is_dir() else Contents([[path]]))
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


def find_masks(source: Source | Frames) -> Frames:
    """The masks in a source. Where photos lie beside those, the photos are not among them."""
    found = find_frames(source, "mask")
    return found.masks or found


def frames_of(source: Path, contents: Contents) -> Frames:
    """With each stack as its pages. Of several stacks and nothing else, each is a sequence."""
    if not contents.sequences:
        raise Refusal(f"{source}: this folder holds no pictures to read; give one that does")
    stacks = {path: _pages(path) for paths in contents.sequences for path in paths}
    pages = {path: own for path, (own, _) in stacks.items()}
    is_all_stacks = len(contents.sequences) == 1 and all(pages.values())
    sequences = [[path] for path in pages] if is_all_stacks else contents.sequences
    masks = Contents([[*contents.masks.values()]])
    return Frames(
        source,
        tuple(tuple(page for path in own for page in pages[path] or [path]) for own in sequences),
        pages={page: indices for own in pages.values() for page, indices in own.items()},
        masks=frames_of(source, masks) if contents.masks else None,
        strays=tuple(contents.strays),
        others=(*contents.others, *(page for _, small in stacks.values() for page in small)),
    )


def _pages(path: Path) -> tuple[dict[Path, list[int]], list[Path]]:
    """The frames in a stack, and the pages that look like previews; none in any other file."""
    with suppress(Refusal):
        if path.is_file() and raster_format(files.head(path, HEAD)) == "TIFF":
            from lpipe.vision.io.tiff import stack_of

            stack, small = stack_of(path)
            frames = {path / f"{path.stem}-frame{n}.tif": own for n, own in enumerate(stack, 1)}
            previews = [path / f"small page {n + 1}" for n in small]
            return (frames if stack != [[0]] else {}), previews
    return {}, []


def _encoded(pixels: Pixels) -> bytes:
    """An array as a PNG, so that it takes the same way in as any other picture."""
    if not (isinstance(pixels, np.ndarray) and pixels.dtype.kind in "buif"):
        raise Refusal("this is no array of numbers; give a path, an array, or a list of arrays")
    if pixels.ndim < 2 or pixels.shape[2:] not in [(), (1,), (3,), (4,)] or not pixels.size:
        raise Refusal(
            f"an array shaped {pixels.shape} is no picture; give (height, width), "
            "(height, width, 3) or (height, width, 4), and frames as a list of those"
        )
    limits.require_pixels(*pixels.shape[1::-1])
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
