"""A picture as it was given, in a form that a redrawing can be compared with."""

import math
from xml.etree.ElementTree import Element

import cv2
import numpy as np

from lpipe.core.arrays import Bytes
from lpipe.core.markup import one_line, tag
from lpipe.core.paint import PIXELS_PER_UNIT
from lpipe.vision.io.painting import Painting, plain
from lpipe.vision.io.raster import Raster
from lpipe.vision.io.svg.read import read_painting

WORKING_PIXELS = 6e6  # larger rasters are reduced to this, which bounds time and memory
VECTOR_SIDES = 1000, 2500  # pixels along an SVG's longer side: the fewest and the most
OUTLINE_SIDE = 30  # pixels of that for each outline, were they laid out in a square


def rgba_of(raster: Raster) -> Bytes:
    """(height, width, 4), of at most the working size."""
    pixels = np.asarray(cv2.cvtColor(raster.pixels, cv2.COLOR_RGB2RGBA), np.uint8)
    if raster.alpha is not None:
        pixels[..., 3] = raster.alpha
    height, width = pixels.shape[:2]
    if (scale := math.sqrt(WORKING_PIXELS / (height * width))) >= 1:
        return pixels
    size = math.ceil(scale * width), math.ceil(scale * height)
    small = cv2.resize(cv2.cvtColor(pixels, cv2.COLOR_RGBA2mRGBA), size, None, 0, 0, cv2.INTER_AREA)
    return np.asarray(cv2.cvtColor(small, cv2.COLOR_mRGBA2RGBA), np.uint8)


def sanitised_svg(painting: Painting) -> str:
    """The file that the painting was read from, made safe, with its page at a working size."""
    assert painting.source is not None
    root, page = Element("svg", painting.source.attrib), painting.page
    root.extend(painting.source)
    zoom = PIXELS_PER_UNIT[page.unit]
    width, height = page.width * zoom, page.height * zoom
    names_page = "viewBox" in root.attrib or all(
        root.get(key, "%").strip()[-1:] != "%" for key in ("width", "height")
    )
    root.attrib |= {"x": "0", "y": "0", "width": f"{width:f}", "height": f"{height:f}"}
    root.set("overflow", "visible")
    inner = one_line(root)
    corner = 0j if names_page else _last(read_painting(inner.encode())) - _last(painting)
    outlines = sum(len(mark.outlines) for mark in painting.marks)
    scale = np.clip(OUTLINE_SIDE * math.sqrt(outlines), *VECTOR_SIDES) / max(width, height)
    viewport = {
        "xmlns": "http://www.w3.org/2000/svg",
        "width": str(math.ceil(scale * width)),
        "height": str(math.ceil(scale * height)),
        "viewBox": f"{corner.real:f} {corner.imag:f} {width:f} {height:f}",
        "preserveAspectRatio": "none",
    }
    return tag("svg", viewport, inner)


def _last(painting: Painting) -> complex:
    """A point that tells how far a drawing was moved onto the page that was made for it."""
    marks = plain(painting.marks)
    return complex(marks[-1].outlines[0].curves[0, 0]) if marks else 0j
