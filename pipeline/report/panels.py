"""The pictures that every kind of result has: the input, the redrawing and their overlay."""

from collections.abc import Iterator
from io import BytesIO

import numpy as np
from PIL import Image, ImageColor

from lpipe.lsystem.grammar import Grammar
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.previews import (
    DARK,
    LIGHT,
    PNG,
    SIDE,
    SVG,
    Panel,
    Preview,
    emboldened,
    of_pixels,
    preview_of,
    reduced,
)

FRAMES = 8  # of a sequence, that are shown
LABEL_LETTERS = 20  # that fit under one of them
OVERLAY_SIDE = 800  # pixels, to which a large one is reduced; a line of one pixel still shows
PALE = 200  # of 255; ink that is lighter in every channel is lost on white
TILE = 240  # pixels a side, of each half of a thumbnail


def comparison(outcome: Outcome, drawn: str | bytes) -> Iterator[Panel]:
    """The input, the redrawing and their overlay. `drawn` is the redrawing as an SVG or a PNG."""
    if outcome.previews:
        path, preview = list(outcome.previews.items())[-1]
        yield Panel("Input", path.name, preview, ground_for(outcome.grammar))
    yield redrawing(outcome.grammar, drawn)
    if outcome.overlay:
        picture = Preview(PNG, outcome.overlay)
        if picture.side > SIDE:
            picture = of_pixels(emboldened(picture.pixels(), OVERLAY_SIDE))
        yield Panel("Overlay", "", picture.within(), is_overlay=True)


def redrawing(grammar: Grammar, drawn: str | bytes) -> Panel:
    return Panel("Redrawing", "What the grammar draws.", preview_of(drawn), ground_for(grammar))


def frames(outcome: Outcome) -> list[Panel]:
    """A few of a sequence's frames, evenly spread from the first to the last."""
    previews, ground = list(outcome.previews.values()), ground_for(outcome.grammar)
    if len(previews) < 2:
        return []
    names = _distinct_parts([path.stem for path in outcome.previews])
    places = np.linspace(0, len(previews) - 1, min(len(previews), FRAMES)).round().astype(int)
    return [Panel(names[i], "", previews[i], ground) for i in places]


def _distinct_parts(names: list[str]) -> list[str]:
    """A rig's long names, without the fields that all of them share."""
    fields = [name.split("_") for name in names]
    shared = set(fields[0]).intersection(*fields)
    short = ["_".join(field for field in own if field not in shared) for own in fields]
    return short if all(short) and max(map(len, names)) > LABEL_LETTERS else names


def ground_for(grammar: Grammar) -> str:
    """The colour behind a figure: its paper, or dark if all of its paint is pale.

    Art's paper is part of the figure, and so must not run on beyond the page.
    """
    if paper := grammar.page and grammar.page.paper:
        return LIGHT if grammar.shapes else paper
    paints = [shape.fill or shape.stroke or "" for shape in grammar.shapes] or [grammar.pen.colour]
    is_pale = all(p.startswith("#") and min(ImageColor.getrgb(p)) > PALE for p in paints)
    return DARK if is_pale else LIGHT


def thumbnail_jpeg(outcome: Outcome) -> bytes:
    """The input beside the overlay, for a batch's index. An input in SVG is left out."""
    inputs = [preview for preview in list(outcome.previews.values())[-1:] if preview.media != SVG]
    tiles = [(preview.pixels(), ground_for(outcome.grammar)) for preview in inputs]
    if outcome.overlay:
        tiles.append((emboldened(Preview(PNG, outcome.overlay).pixels(), 2 * TILE), "white"))
    sheet = Image.new("RGB", (TILE * max(1, len(tiles)), TILE), "white")
    for place, (pixels, ground) in enumerate(tiles):
        tile = Image.fromarray(reduced(pixels, 2 * TILE)).convert("RGBA")
        tile.thumbnail((TILE - 8, TILE - 8))
        tile = Image.alpha_composite(Image.new("RGBA", tile.size, ground), tile)
        sheet.paste(tile, (place * TILE + (TILE - tile.width) // 2, (TILE - tile.height) // 2))
    sheet.save(file := BytesIO(), "JPEG", quality=80)
    return file.getvalue()
