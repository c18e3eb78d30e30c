"""The pictures that any kind of result may have: its input, and what its grammars draw."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from io import BytesIO

import numpy as np
from PIL import Image, ImageColor

from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.write import spell
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.previews import (
    BYTES,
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
from lpipe.render.png import to_png
from lpipe.render.svg import to_svg
from lpipe.render.turtle import Figure, figure_of

FRAMES, SAMPLES = 8, 3  # of a sequence and of a model, that are shown
MOST_LINES = 50_000  # of a sample or a next step
BLANK = '<svg xmlns="http://www.w3.org/2000/svg" width="4" height="1"/>'
LABEL_LETTERS = 20  # that fit under one of them
OVERLAY_SIDE = 800  # pixels, to which a large one is reduced; a line of one pixel still shows
PALE = 200  # of 255; ink that is lighter in every channel is lost on white
TILE = 240  # pixels a side, of each half of a thumbnail


def comparison(outcome: Outcome, redrawn: str | bytes) -> Iterator[Panel]:
    """The input, the redrawing and their overlay. `redrawn` is an SVG or a PNG."""
    if outcome.previews:
        path, preview = list(outcome.previews.items())[-1]
        yield Panel("Input", path.name, preview, ground_for(outcome.grammar))
    yield redrawing(outcome.grammar, redrawn)
    if outcome.overlay:
        picture = Preview(PNG, outcome.overlay)
        if picture.side > SIDE:
            picture = of_pixels(emboldened(picture.pixels(), OVERLAY_SIDE))
        yield Panel("Overlay", "", picture.within(), is_overlay=True)


def redrawing(grammar: Grammar, picture: str | bytes) -> Panel:
    return Panel("Redrawing", "What the grammar draws.", preview_of(picture), ground_for(grammar))


def drawn(figure: Figure, grammar: Grammar, most: int = BYTES, *, refit: bool) -> str | bytes:
    """The figure as an SVG of at `most` so many bytes, or else as a PNG."""
    svg = to_svg(figure, grammar, grown=refit)
    return svg if len(svg) <= most else to_png(figure, grammar, grown=refit, glance=True)


def next_steps(outcome: Outcome) -> Iterator[Panel]:
    """What the grammar and each of its alternatives draw a step later, if it has any."""
    if not outcome.alternatives:
        return
    for number, grammar in enumerate((outcome.grammar, *outcome.alternatives)):
        later = grammar.grown(1)
        rules = [f"{rule.predecessor} → {spell(rule.successor)}" for rule in grammar.rules]
        caption = "; ".join([f"Axiom {spell(grammar.axiom)}", *rules, f"step {later.steps}"])
        title = f"Alternative {number}" if number else "The grammar"
        yield _refitted(title, caption, later)


def samples(outcome: Outcome) -> Iterator[Panel]:
    """A few figures that its model draws, if it has one."""
    if outcome.model and outcome.grows_in_time:
        yield _refitted("The model", "At the last frame, with no departures", outcome.model)
    elif outcome.model:
        model = replace(outcome.model, page=outcome.grammar.page)
        for seed in range(1, SAMPLES + 1):
            yield _refitted(f"Sample {seed}", f"--seed {seed}", model, seed)


def _refitted(title: str, caption: str, grammar: Grammar, seed: int = 0) -> Panel:
    """A panel of the whole figure. It is left blank if that would be slow to draw."""
    with suppress(Refusal):
        if len((figure := figure_of(grammar, seed)).segments) <= MOST_LINES:
            picture = drawn(figure, grammar, refit=True)
            return Panel(title, caption, preview_of(picture), ground_for(grammar))
    return Panel(title, f"{caption}. It is too large to draw here.", preview_of(BLANK))


def frames(outcome: Outcome) -> list[Panel]:
    """A few of a sequence's frames, evenly spread from the first to the last."""
    previews, ground = list(outcome.previews.values()), ground_for(outcome.grammar)
    if len(previews) < 2:
        return []
    names = _distinct_parts([path.stem for path in outcome.previews])
    places = np.linspace(0, len(previews) - 1, min(len(previews), FRAMES)).round().astype(int)
    return [Panel(names[i], "", previews[i], ground) for i in places]


def _distinct_parts(names: list[str]) -> list[str]:
    """A rig's long names, without the fields that all of them have in the same place."""
    fields = [list(enumerate(name.split("_"))) for name in names]
    shared = set(fields[0]).intersection(*fields)
    short = ["_".join(field[1] for field in own if field not in shared) for own in fields]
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
