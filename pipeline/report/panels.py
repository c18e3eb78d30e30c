"""The captioned pictures of a report: the input, each stage, and the redrawing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from PIL import ImageColor

from lpipe.lsystem.grammar import Grammar
from lpipe.pipeline.job import Outcome
from lpipe.pipeline.previews import BYTES, PNG, SIDE, SVG, Preview, emboldened, of_pixels

Files: TypeAlias = Mapping[str, str | bytes]  # by name

FRAMES = 8  # of a sequence, that are shown
LABEL_LETTERS = 20  # that fit under one of them
OVERLAY_SIDE = 800  # pixels, to which a large one is reduced; a line of one pixel still shows
LIGHT, DARK = "#ffffff", "#20242b"
PALE = 200  # of 255; ink that is lighter in every channel is lost on white

# For each picture that a kind may have made: its title, and how to read it.
_STAGES = {
    "segments": ("Segments", "The straight lines that were found, each in a colour of its own."),
    "turns": (
        "Transformation clusters",
        "Where two lines meet: the angle between them, and the length of one. A turtle's figure "
        "piles up at multiples of one angle and one step.",
    ),
    "elements": ("Elements", "The shapes that were found. Copies of one shape share a colour."),
    "moves": (
        "Transformation clusters",
        "The move from each element to its nearest copy. Repetition piles up, or forms a track. "
        "Each rule's elements have a colour, and those that no rule places are grey.",
    ),
    "mask.png": ("Mask", "What was taken for the plant, in white. All else rests on this."),
    "organs.png": ("Organs", "The middle line of each organ, numbered as in organs.csv."),
    "fitness.svg": ("Fitness", "Of the best individual in each generation."),
    "gallery.png": ("Runners-up", "The best individuals of the last generation, by fitness."),
}


@dataclass(frozen=True)
class Panel:
    title: str
    caption: str
    picture: Preview
    ground: str = LIGHT  # what shows where the picture is clear


def comparison(outcome: Outcome, files: Files) -> Iterator[Panel]:
    if outcome.previews:
        path, preview = list(outcome.previews.items())[-1]
        yield Panel("Input", path.name, preview, ground_for(outcome.grammar))
    yield redrawing(outcome.grammar, files)
    if isinstance(overlay := files.get("overlay.png"), bytes):
        picture = Preview(PNG, overlay)
        if picture.side > SIDE:
            picture = of_pixels(emboldened(picture.pixels(), OVERLAY_SIDE))
        yield Panel("Overlay", "", picture.within())


def redrawing(grammar: Grammar, files: Files) -> Panel:
    svg = files.get("render.svg", "")
    picture = _picture(svg if 0 < len(svg) <= BYTES else files["render.png"])
    return Panel("Redrawing", "What the grammar draws.", picture, ground_for(grammar))


def stages(outcome: Outcome) -> Iterator[Panel]:
    made = {**outcome.stages, **outcome.files}
    return (Panel(*words, _picture(made[key])) for key, words in _STAGES.items() if key in made)


def frames(outcome: Outcome) -> list[Panel]:
    """Evenly spread, from the first to the last."""
    previews, ground = list(outcome.previews.values()), ground_for(outcome.grammar)
    if len(previews) < 2:
        return []
    names = _telling([path.stem for path in outcome.previews])
    places = np.linspace(0, len(previews) - 1, min(len(previews), FRAMES)).round().astype(int)
    return [Panel(names[i], "", previews[i], ground) for i in places]


def _telling(names: list[str]) -> list[str]:
    """A rig's long names, without the fields that all of them share."""
    fields = [name.split("_") for name in names]
    shared = set(fields[0]).intersection(*fields)
    short = ["_".join(field for field in own if field not in shared) for own in fields]
    return short if all(short) and max(map(len, names)) > LABEL_LETTERS else names


def ground_for(grammar: Grammar) -> str:
    """Dark for a figure that is all pale. Art's paper is part of it, and must end with its page."""
    if paper := grammar.page and grammar.page.paper:
        return LIGHT if grammar.shapes else paper
    paints = [shape.fill or shape.stroke or "" for shape in grammar.shapes] or [grammar.pen.colour]
    is_pale = all(p.startswith("#") and min(ImageColor.getrgb(p)) > PALE for p in paints)
    return DARK if is_pale else LIGHT


def _picture(content: str | bytes) -> Preview:
    if isinstance(content, str):
        return Preview(SVG, content.encode())
    return Preview(PNG, content).within()
