"""Which of a folder's files are frames, which are their masks, and why the rest are not read."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lpipe.pipeline import files
from lpipe.pipeline.outputs import outputs_in
from lpipe.vision.io.decode import is_picture

# Files so named are frames even if they are broken, so that their loss is reported.
SUFFIXES = {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".heic", ".bmp", ".svg", ".svgz"}
HEAD = 4096  # bytes that tell a picture from another file
_MASK = "(?:masks?|labels?|seg|segmented|segmentation)"
_MASK_NAME = re.compile(rf"(.+?)[-_. ]*{_MASK}|{_MASK}[-_. ]*(.+)", re.IGNORECASE)


@dataclass
class Contents:
    sequences: list[list[Path]] = field(default_factory=list)
    masks: dict[Path, Path] = field(default_factory=dict)  # by their photos
    strays: list[Path] = field(default_factory=list)  # pictures, or folders of them, left out
    others: list[Path] = field(default_factory=list)  # what cannot be a frame


def contents_of(folder: Path) -> Contents:
    """Either its own pictures are the frames, or each subfolder is a plant.

    The subfolders are meant if they hold more pictures, unless one stands beside several frames.
    One that repeats the frames' names holds thumbnails, masks or the like, and is no plant.
    """
    own, subfolders = _level(folder)
    loose = [path for paths in own.sequences for path in paths]
    plants = {}
    for subfolder in subfolders:
        inner, deeper = _level(subfolder)
        if not inner.sequences or _repeats(inner.sequences[0], loose):
            own.others.append(subfolder)
        else:
            inner.strays += deeper
            plants[subfolder] = inner
    count = sum(len(inner.sequences[0]) for inner in plants.values())
    if count <= len(loose) or len(plants) == 1 < len(loose):
        own.strays += plants
        return own
    whole = Contents(strays=[*loose, *own.masks.values()], others=own.others)
    for inner in plants.values():
        whole.sequences += inner.sequences
        whole.masks |= inner.masks
        whole.others += [*inner.others, *inner.strays]
    return whole


def masks_among(pictures: Sequence[Path]) -> dict[Path, Path]:
    """By its photo, each picture that is named as another's mask, like `day8_mask.png`."""
    photos = {path.stem.casefold(): path for path in pictures}
    return {photos[stem]: path for path in pictures if (stem := masked(path)) in photos}


def masked(path: Path) -> str:
    """The stem of the photo whose mask this would be; empty if it is not named as a mask."""
    found = _MASK_NAME.fullmatch(path.stem)
    return (found[1] or found[2]).casefold() if found else ""


def _level(folder: Path) -> tuple[Contents, list[Path]]:
    """What its own files are, and its subfolders that may hold frames."""
    entries, ours = files.entries(folder), outputs_in(folder)
    theirs = [path for path in entries if path.name not in ours]
    subfolders = [path for path in theirs if path.is_dir()]
    pictures = [path for path in theirs if _may_be_frame(path)]
    masks = masks_among(pictures)
    frames = [path for path in pictures if not (masks and masked(path))]
    used = {*subfolders, *frames, *masks.values()}
    others = [path for path in entries if path not in used]
    return Contents([frames] if frames else [], masks, others=others), subfolders


def _may_be_frame(path: Path) -> bool:
    has_suffix = path.suffix.lower() in SUFFIXES
    return path.is_file() and (has_suffix or is_picture(files.head(path, HEAD)))


def _repeats(copies: Iterable[Path], frames: Iterable[Path]) -> bool:
    stems = {path.stem.casefold() for path in frames}
    return all(path.stem.casefold() in stems or masked(path) in stems for path in copies)
