"""Pictures small enough to be put in a page, and the captioned panels that show them."""

import base64
import math
import re
from dataclasses import dataclass, field
from io import BytesIO

import cv2
import numpy as np
from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile

from lpipe.core.arrays import Bytes
from lpipe.vision.io.raster import Raster, raster_format, read_raster

SIDE = 1200  # pixels along the longer side: the most that a page gives one picture
BYTES = 400_000  # a picture of this size or less is shown as it is
SVG, PNG, JPEG = "image/svg+xml", "image/png", "image/jpeg"
LIGHT, DARK = "#ffffff", "#20242b"  # grounds
CURVES = 24  # in one chart; more could not be followed
_HEAD = 4096  # bytes in which a file says what it is
_SVG_ROOT = re.compile(rb"<svg(?=[^>]*\sxmlns=)[^>]*\s(viewBox=|width=.[\d.]+[a-z\"'])")


@dataclass(frozen=True)
class Preview:
    media: str
    data: bytes = field(repr=False)

    @property
    def url(self) -> str:
        return f"data:{self.media};base64,{base64.b64encode(self.data).decode()}"

    def within(self, side: int = SIDE, size: int = BYTES) -> "Preview":
        """The picture, reduced to `side` pixels if it has more than `size` bytes."""
        if len(self.data) <= size or self.media == SVG:
            return self
        return of_pixels(self.pixels(), side, size)

    @property
    def side(self) -> int:
        """The longer side of a PNG or JPEG, in pixels."""
        return max(self._image().size)

    def pixels(self) -> Bytes:
        """The pixels of a PNG or JPEG, in RGB or RGBA."""
        image = self._image()
        mode = "RGBA" if image.has_transparency_data else "RGB"
        return np.asarray(image if image.mode == mode else image.convert(mode))

    def _image(self) -> Image.Image:
        """Opened without Pillow's limit on pixels, which is lower than ours."""
        return (PngImageFile if self.media == PNG else JpegImageFile)(BytesIO(self.data))


@dataclass(frozen=True)
class Panel:
    title: str
    caption: str
    picture: Preview
    ground: str = LIGHT  # what shows where the picture is clear
    is_overlay: bool = False  # so that it is captioned with the key to its colours


def preview_of(content: str | bytes) -> Preview:
    """A preview of an SVG's text, or of a PNG's bytes."""
    if isinstance(content, str):
        return Preview(SVG, content.encode(errors="replace"))  # a file's name need not be Unicode
    return Preview(PNG, content).within()


def of_file(data: bytes) -> Preview | None:
    """A preview of a picture's file, or None for an SVG that cannot be shown as it is."""
    if (given := as_given(data)) or not raster_format(data):
        return given
    return of_raster(read_raster(BytesIO(data)))


def as_given(data: bytes, size: int = BYTES) -> Preview | None:
    """The file itself, if it is small and a browser shows it as lpipe saw it.

    A file with EXIF is never used, since that may tell where a photo was taken.
    """
    head = data[:_HEAD]
    if len(data) > size or b"exif" in data.lower():
        return None
    match raster_format(head):
        case "PNG" if head[24] <= 8 and b"acTL" not in head:  # neither deep nor animated
            return Preview(PNG, data)
        case "JPEG":
            return Preview(JPEG, data)
        case None if _SVG_ROOT.search(head):
            return Preview(SVG, data)
    return None


def of_raster(raster: Raster, side: int = SIDE, size: int = BYTES) -> Preview:
    planes = [reduced(plane, side) for plane in (raster.pixels, raster.alpha) if plane is not None]
    return of_pixels(np.dstack(planes), side, size)


def of_pixels(pixels: Bytes, side: int = SIDE, size: int = BYTES) -> Preview:
    """RGB or RGBA pixels as a PNG if that fits in `size` bytes, and otherwise as a JPEG."""
    pixels = reduced(pixels, side)
    is_clear = pixels.shape[2] == 4 and pixels[..., 3].min() < 255
    bgr = cv2.cvtColor(pixels, cv2.COLOR_RGBA2BGRA if is_clear else cv2.COLOR_RGB2BGR)
    if len(png := cv2.imencode(".png", bgr)[1]) <= size:
        return Preview(PNG, png.tobytes())
    if is_clear:  # which a JPEG cannot be
        return of_pixels(pixels, max(pixels.shape[:2]) * 2 // 3, size)
    return as_jpeg(pixels, 80)


def as_jpeg(pixels: Bytes, quality: int) -> Preview:
    bgr, options = cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR), [cv2.IMWRITE_JPEG_QUALITY, quality]
    return Preview(JPEG, cv2.imencode(".jpg", bgr, options)[1].tobytes())


def emboldened(pixels: Bytes, side: int) -> Bytes:
    """The pixels reduced to the darkest of each block, which keeps thin lines on white."""
    factor = math.ceil(max(pixels.shape[:2]) / side)
    darkest = cv2.erode(pixels, np.ones((factor, factor), np.uint8), anchor=(0, 0))
    return np.ascontiguousarray(darkest[::factor, ::factor], np.uint8)


def reduced(pixels: Bytes, side: int) -> Bytes:
    """The pixels reduced by a whole factor, which is many times faster than by any other."""
    height, width = pixels.shape[:2]
    if (factor := math.ceil(max(height, width) / side)) == 1:
        return pixels
    rows, columns = max(1, height // factor), max(1, width // factor)
    whole = pixels[: rows * factor, : columns * factor]
    return np.asarray(cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA), np.uint8)
