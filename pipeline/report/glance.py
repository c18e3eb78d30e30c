"""A result at a glance: a thumbnail for a batch's index, and a cell for a notebook."""

from collections.abc import Mapping
from io import BytesIO
from typing import Any

import cv2
import numpy as np
from PIL import Image

from lpipe.core.arrays import Bytes
from lpipe.job import Outcome
from lpipe.previews import PNG, SVG, Preview, reduced
from lpipe.render.png import to_png
from lpipe.report.page import listing
from lpipe.report.panels import comparison, ground_for
from lpipe.report.templates import filled
from lpipe.report.verdict import verdict_on

TILE = 240  # pixels a side, of each half of a thumbnail
CELL_SIDE, CELL_BYTES, CELL_LINES = 600, 80_000, 24  # a notebook keeps all of its cells


def thumbnail_jpeg(outcome: Outcome) -> bytes:
    """The input beside the overlay; of a drawing in SVG, the overlay alone."""
    inputs = [preview for preview in list(outcome.previews.values())[-1:] if preview.media != SVG]
    tiles = [(preview.pixels(), ground_for(outcome)) for preview in inputs]
    if isinstance(overlay := outcome.files.get("overlay.png"), bytes):
        tiles.append((_emboldened(Preview(PNG, overlay).pixels()), "white"))
    sheet = Image.new("RGB", (TILE * max(1, len(tiles)), TILE), "white")
    for place, (pixels, ground) in enumerate(tiles):
        tile = Image.fromarray(reduced(pixels, 2 * TILE)).convert("RGBA")
        tile.thumbnail((TILE - 8, TILE - 8))
        tile = Image.alpha_composite(Image.new("RGBA", tile.size, ground), tile)
        sheet.paste(tile, (place * TILE + (TILE - tile.width) // 2, (TILE - tile.height) // 2))
    sheet.save(file := BytesIO(), "JPEG", quality=80)
    return file.getvalue()


def cell_html(record: Mapping[str, Any], outcome: Outcome) -> str:
    grammar = outcome.grammar
    files = {**outcome.files, "render.png": to_png(outcome.figure, grammar, glance=True)}
    small = ((p, p.picture.within(CELL_SIDE, CELL_BYTES)) for p in comparison(outcome, files))
    lines = [line.text for line in listing(str(grammar), len(grammar.rules))]
    return filled(
        "cell.html",
        fit=record["fit"],
        verdict=verdict_on(record),
        warnings=record["warnings"][:CELL_LINES],
        pictures=[
            (panel, picture) for panel, picture in small if len(picture.data) < 2 * CELL_BYTES
        ],
        lines=lines[:CELL_LINES] + ["…"] * (len(lines) > CELL_LINES),
    )


def _emboldened(pixels: Bytes) -> Bytes:
    """So that thin lines outlast being reduced."""
    small = reduced(pixels, 4 * TILE)
    width = max(1, max(small.shape[:2]) // (2 * TILE - 80))
    return np.asarray(cv2.erode(small, np.ones((width, width), np.uint8)), np.uint8)
