"""Spell the frames of growing plants, with one angle and, where they share it, one step."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from lpipe.core.geometry import extent, lengths
from lpipe.core.progress import Watch
from lpipe.inference.drawing.fitting import fit_system
from lpipe.inference.drawing.patches import Patches, cut_into_patches
from lpipe.inference.drawing.sequence.step_tree import read_tree
from lpipe.inference.drawing.successors import spelled
from lpipe.inference.drawing.surveying.periodogram import likely_angles, likely_steps
from lpipe.inference.drawing.surveying.survey import (
    LEAST_COVERAGE,
    Survey,
    likeliest_pairs,
    surveys_at,
)
from lpipe.inference.drawing.system import Lattice, PlacedSystem
from lpipe.vision.drawing.read import Drawing

FULL = 0.98  # of the ink; a lattice that reaches this much ends the search for one
CENTRED = 0.7  # the quality that it must have too, which a lattice that fits by chance lacks
AS_GOOD = 0.03  # of quality, which a less likely lattice must gain to be preferred
SMALLER = 0.8  # of the fullest frame's size; a frame scaled to fill its page is never less
LEVEL = 0.25  # steps; of two ends that differ less in height, the left one is the root
GUESSES = 24  # of angle and step, for one frame
FEWEST_GUESSES = 8  # are tried even past the time limit, or a plain frame would be called illegible


@dataclass(frozen=True)
class SpelledFrame:
    drawing: Drawing
    lattice: Lattice  # which starts at the root
    word: str

    @property
    def system(self) -> PlacedSystem:
        """The word as a system without rules."""
        return PlacedSystem(self.word, {}, 0, "F", self.lattice)


def spell_frames(
    drawings: Sequence[Drawing], angle: float | None, watch: Watch
) -> list[SpelledFrame | None]:
    """A word for each frame, or None for one that is not made of equal steps and turns.

    The frame with the most lines is read first, and lends its angle and its step to the others.
    """
    angles = [angle] if angle else likely_angles([drawing.lines for drawing in drawings])
    spellings: list[SpelledFrame | None] = [None] * len(drawings)
    model = None
    for i in sorted(range(len(drawings)), key=lambda i: -len(drawings[i].lines.segments)):
        drawing = drawings[i]
        watch.tell("spelling the frames" if drawings[1:] else "spelling the drawing")
        steps = _steps(drawing, model)
        guesses = likeliest_pairs([model.lattice.angle] if model else angles, steps)
        if survey := _best_survey(guesses[:GUESSES], drawing, watch):
            spelling = spell_frame(drawing, survey.lattice)
            spellings[i] = spelling if spelling.word else None
            model = model or (spellings[i] if survey.coverage >= FULL else None)
    return spellings


def spell_frame(drawing: Drawing, lattice: Lattice) -> SpelledFrame:
    """Read the ink twice, since a first word places the lattice more exactly than a survey."""
    if word := spelled(read_tree(lattice, drawing.ink)):
        lattice, _ = fit_system(PlacedSystem(word, {}, 0, "F", lattice), drawing)
        word = spelled(read_tree(lattice, drawing.ink))
    return SpelledFrame(drawing, lattice, word)


def _steps(drawing: Drawing, model: SpelledFrame | None) -> list[float]:
    """Steps to try, in pixels: the longest first, since half a step would draw the figure too.

    A frame that is smaller than the model is likely to be at its scale.
    """
    own = sorted(likely_steps(drawing.lines, drawing.ink.width), reverse=True)
    if len(drawing.lines.segments) == 1:
        own = lengths(drawing.lines.segments).tolist()
    if model is None:
        return own
    shared = model.lattice.step / model.drawing.ink.scale * drawing.ink.scale
    return [shared, *own] if _size(drawing) < SMALLER * _size(model.drawing) else [*own, shared]


def _size(drawing: Drawing) -> float:
    return extent(drawing.ink.to_page(drawing.lines.segments))


def _best_survey(
    guesses: Iterable[tuple[float, float]], drawing: Drawing, watch: Watch
) -> Survey | None:
    patches, best = cut_into_patches(drawing.ink), None
    for tried, (angle, step) in enumerate(guesses, 1):
        survey = _rooted(surveys_at(angle, step, drawing, patches), patches)
        if best is None or survey.quality > best.quality + AS_GOOD:
            best = survey
        is_late = tried >= FEWEST_GUESSES and watch.expired
        if is_late or (best.coverage >= FULL and best.quality >= CENTRED):
            break
    return best if best and best.coverage > LEAST_COVERAGE else None


def _rooted(surveys: list[Survey], patches: Patches) -> Survey:
    """Of the starts from which all is reached, the lowest; of level ones, the leftmost."""
    fullest = max(survey.coverage for survey in surveys)
    full = [s for s in surveys if s.coverage >= fullest - max(1 - FULL, 1.5 / patches.count)]
    ground = max(s.lattice.origin.imag - LEVEL * s.lattice.step for s in full)
    low = [survey for survey in full if survey.lattice.origin.imag >= ground]
    return min(low, key=lambda survey: survey.lattice.origin.real)
