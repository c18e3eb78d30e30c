"""What Pillow cannot tell of a TIFF: its deep samples, and which of its pages are frames."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from tifffile import EXTRASAMPLE, PHOTOMETRIC, TiffFile

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.vision.io.samples import Samples, white_of

CHANNELS = {  # of colour, in each model
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
MOST_BYTES = 16 * limits.PIXELS  # of a page's samples


def deep_samples(file: BinaryIO, index: int) -> Samples | None:
    """A page's samples, or None if they have 8 bits or fewer."""
    with _opened(file) as tiff:
        page = tiff.pages[index]
        if not tiff.pages.is_multipage and (tiff.imagej_metadata or {}).get("images", 1) > 1:
            raise Refusal("this stack lists only its first page; save it as an image sequence")
        if np.max(page.bitspersample) <= 8:
            return None
        limits.require_pixels(page.imagewidth, page.imagelength)
        limits.require_within(page.nbytes, MOST_BYTES, "bytes of samples", "save fewer channels")
        (planes,) = page.asarray(squeeze=False).swapaxes(0, 1)  # a volume would have more
        values = np.moveaxis(planes, 0, 2).reshape(page.imagelength, page.imagewidth, -1)
        count, alpha = CHANNELS[page.photometric], None
        colour = values[..., :count]
        if page.photometric == PHOTOMETRIC.MINISWHITE:
            colour = (white_of(colour) - colour).astype(colour.dtype)
        if any(page.extrasamples[:1]):
            alpha = values[..., count]
        if alpha is not None and page.extrasamples[0] == EXTRASAMPLE.ASSOCALPHA:
            shares = np.where(alpha > 0, alpha / np.float32(white_of(alpha)), 1)[..., None]
            colour = (colour / shares).clip(max=white_of(alpha)).astype(colour.dtype)
        samples = Samples(colour, alpha, page.tags.valueof("InterColorProfile"))
        return samples.upright(page.tags.valueof("Orientation", 1))


def stack_of(path: Path) -> tuple[list[list[int]], list[int]]:
    """The pages of each frame, one for each channel; and those taken for previews by their size.

    A damaged file has one frame, whose reading says what is wrong.
    """
    with suppress(Exception), path.open("rb") as file, _opened(file) as tiff:
        pictures = [page for page in tiff.pages if not (page.is_reduced or page.is_mask)]
        pages = [page.index for page in _frames(pictures)]
        small = sorted({page.index for page in pictures} - {*pages})
        series = tiff.series[0]
        axes = series.axes[: series.ndim - series.keyframe.ndim]
        if "C" in axes and len(series) == len(pages):
            table = np.moveaxis(np.reshape(pages, series.shape[: len(axes)]), axes.index("C"), -1)
            return [*table.reshape(-1, table.shape[-1]).tolist()], small
        return [[page] for page in pages or [0]], small
    return [[0]], []


def _frames(pages: Iterable[Any]) -> Iterator[Any]:
    """A preview need not be marked as one, but it follows its picture, at half the size or less."""
    width = height = 0
    for page in pages:
        if 2 * page.imagewidth > width + 1 or 2 * page.imagelength > height + 1:
            width, height = page.imagewidth, page.imagelength
            yield page


@contextmanager
def _opened(file: BinaryIO) -> Iterator[Any]:
    """The file, without the complaints that tifffile logs about it."""
    logger = logging.getLogger("tifffile")
    before, logger.disabled = logger.disabled, True
    try:
        file.seek(0)
        with TiffFile(file, name="") as tiff:
            yield tiff
    finally:
        logger.disabled = before
