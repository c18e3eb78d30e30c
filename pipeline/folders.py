"""Which of a folder's files are frames, which are their masks, and why the rest are not read."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lpipe.core.errors import Refusal
from lpipe.pipeline import files
from lpipe.pipeline.outputs import outputs_in
from lpipe.vision.io.decode import is_picture

# Files so named are frames even if they are broken, so that their loss is reported.
SUFFIXES = {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".heic", ".bmp", ".svg", ".svgz"}
HEAD = 4096  # bytes that tell a picture from another file
_RSML = re.compile(rb"(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*<rsml[\s>]")
_MASK = "(?:masks?|labels?|seg|segmented|segmentation|ground[-_ ]?truth)"
_PHOTO_ENDING = re.compile(r"(?<=.)[-_. ](?:rgb|img|image|photo)$")
_MASK_NAME = re.compile(rf"(.+?)[-_. ]*{_MASK}|{_MASK}[-_. ]*(.+)", re.IGNORECASE)


@dataclass
class Contents:
    sequences: list[list[Path]] = field(default_factory=list)
    masks: dict[Path, Path] = field(default_factory=dict)  # by their photos
    strays: list[Path] = field(default_factory=list)  # pictures, or folders of them, left out
    others: list[Path] = field(default_factory=list)  # what cannot be a frame


def contents_of(folder: Path) -> Contents:
    """Its pictures, or if it has none, its tracings."""
    pictures = _contents_of(folder, _may_be_picture)
    return pictures if pictures.sequences else _contents_of(folder, is_tracing)


def is_tracing(path: Path) -> bool:
    """Whether a file is named as RSML, or starts as that does."""
    if not path.is_file():
        return False
    if path.suffix.lower() == ".rsml":
        return not is_picture(files.head(path, HEAD))
    return bool(_RSML.match(files.head(path, HEAD)))


def _contents_of(folder: Path, is_frame: Callable[[Path], bool]) -> Contents:
    """Either its own files are the frames, or each subfolder is a plant."""
    own, subfolders = _level(folder, is_frame)
    loose = [path for paths in own.sequences for path in paths]
    plants = {}
    for subfolder in subfolders:
        try:
            inner, deeper = _level(subfolder, is_frame)
        except Refusal:
            own.strays.append(subfolder)
            continue
        if inner.sequences and _may_be_plant(subfolder, inner.sequences[0], loose):
            inner.strays += deeper
            plants[subfolder] = inner
        else:
            own.others.append(subfolder)
    if not _outweigh([len(inner.sequences[0]) for inner in plants.values()], len(loose)):
        own.strays += plants
        return own
    whole = Contents(strays=[*own.strays, *loose, *own.masks.values()], others=own.others)
    for inner in plants.values():
        whole.sequences += inner.sequences
        whole.masks |= inner.masks
        whole.others += [*inner.others, *inner.strays]
    return whole


def masks_among(pictures: Sequence[Path]) -> dict[Path, Path]:
    """By its photo, each picture that is named as another's mask, like `day8_mask.png`."""
    photos = {stem: path for path in pictures for stem in stems_of(path)}
    photos |= {path.stem.casefold(): path for path in pictures}
    plainest_last = sorted(pictures, key=lambda path: "mask" in path.stem.casefold())
    return {photos[stem]: path for path in plainest_last if (stem := masked(path)) in photos}


def stems_of(photo: Path) -> set[str]:
    """Those by which a mask may name it: `p1_label` is the mask of `p1_rgb` too."""
    return {stem := photo.stem.casefold(), _PHOTO_ENDING.sub("", stem)}


def masked(path: Path) -> str:
    """The stem of the photo whose mask this would be; empty if it is not named as a mask."""
    found = _MASK_NAME.fullmatch(path.stem)
    return (found[1] or found[2]).casefold() if found else ""


def _level(folder: Path, is_frame: Callable[[Path], bool]) -> tuple[Contents, list[Path]]:
    """What its own files are, and its subfolders that may hold frames."""
    entries, ours = files.entries(folder), outputs_in(folder)
    theirs = [path for path in entries if path.name not in ours]
    subfolders = [path for path in theirs if path.is_dir()]
    pictures = [path for path in theirs if is_frame(path)]
    masks = {} if is_frame is is_tracing else masks_among(pictures)
    frames = [path for path in pictures if not (masks and masked(path))]
    used = {*subfolders, *frames, *masks.values()}
    others = [path for path in entries if path not in used]
    return Contents([frames] if frames else [], masks, others=others), subfolders


def _may_be_picture(path: Path) -> bool:
    has_suffix = path.suffix.lower() in SUFFIXES
    return path.is_file() and (has_suffix or is_picture(files.head(path, HEAD)))


def _may_be_plant(subfolder: Path, pictures: Sequence[Path], loose: Sequence[Path]) -> bool:
    """Not if it holds masks, copies of the loose pictures, or the result of another input."""
    stems = {stem for path in loose for stem in stems_of(path)}
    are_copies = all(path.stem.casefold() in stems or masked(path) in stems for path in pictures)
    source = files.read_json(subfolder / files.RECORD).get("input")
    own = subfolder.name, *(path.name for path in pictures)
    is_result = isinstance(source, dict) and source.get("name") not in own
    return not (are_copies or is_result or re.fullmatch(_MASK, subfolder.name, re.IGNORECASE))


def _outweigh(sizes: Sequence[int], loose: int) -> bool:
    """Whether subfolders of so many pictures are meant, and not the loose ones beside them."""
    return sum(sizes) > loose if loose < 2 else len(sizes) > 1 and max(sizes) >= loose
