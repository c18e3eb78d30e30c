"""Decode a file's bytes as a raster or an SVG. The format is told by the content, not the name."""

import re
from io import BytesIO

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster, raster_format, read_raster
from lpipe.vision.io.svg.read import read_painting

_GZIP_OR_XML = re.compile(rb"\x1f\x8b|(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*<")


def is_picture(data: bytes) -> bool:
    """Whether the bytes are a picture rather than words, which may also begin with `<`."""
    markup = _GZIP_OR_XML.match(data) and (data[0] == 0x1F or b"<svg" in data.replace(b"\0", b""))
    return bool(markup or raster_format(data))


def decode(data: bytes) -> Raster | Painting:
    """Read a picture, or raise a Refusal that says why not."""
    limits.require_within(len(data), limits.FILE_BYTES, "bytes", "save a smaller copy")
    if not data:
        raise Refusal("the file is empty; save or download it again")
    if raster_format(data):
        return read_raster(BytesIO(data))
    if _GZIP_OR_XML.match(data):
        return read_painting(data)
    if data.startswith((b"%PDF", b"%!PS")):
        raise Refusal("this is a PDF or PostScript document; export the figure as SVG or PNG")
    raise Refusal("this is not a picture that lpipe can read; give it a PNG, JPEG or SVG")
