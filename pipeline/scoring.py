"""Judge any grammar against a picture, or against words."""

import math
from pathlib import Path

import numpy as np

from lpipe import files
from lpipe.core.errors import Refusal, naming
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.frames import SUFFIXES, find_frames
from lpipe.grammars import blaming, opened
from lpipe.inference.plant.population import is_population
from lpipe.inference.plant.spell import is_plant
from lpipe.job import Job
from lpipe.lsystem.grammar import Grammar
from lpipe.render.align import aligned
from lpipe.render.fit import compare
from lpipe.render.turtle import Figure, figure_of
from lpipe.vision.art.marks import Painting
from lpipe.vision.decode import decode, is_picture
from lpipe.vision.drawing import read_drawing
from lpipe.vision.raster import Raster


def score(
    grammar: Grammar | files.PathLike,
    source: files.PathLike,
    *,
    seed: int = 0,
    mask: files.PathLike | None = None,
) -> float:
    """A grammar's fit to a picture, from 0 to 1, or its log-likelihood for a file of words.

    A grammar with the picture's own page is judged where it stands. Any other is first moved,
    turned and scaled onto the ink. One that places shapes is judged in colour, page on page.
    A population's grammar gives the log-likelihood of the plant in a photo, or in the last frame.
    """
    return measure(grammar, source, seed, mask)[1]


def measure(
    grammar: Grammar | files.PathLike,
    source: files.PathLike,
    seed: int,
    mask: files.PathLike | None = None,
) -> tuple[str, float]:
    """The score, after its name."""
    with opened(grammar) as stored:
        is_of_photos = is_plant(stored) or is_population(stored)
    if is_of_photos:
        from lpipe.kinds import plant

        masks = find_frames(Path(mask)) if mask else None
        job = Job(find_frames(Path(source)), masks, Hints(), np.random.default_rng(seed), Watch())
        return plant.score(stored, job)
    if mask:
        raise Refusal("--mask is for the grammars of plant photos; leave it out")
    data = files.read_bytes(source)
    if Path(source).suffix.lower() in SUFFIXES or is_picture(data):
        return "fit", _fit(stored, grammar, source, data, seed)
    return "log-likelihood", _likelihood(stored, grammar, source, data)


def _fit(
    stored: Grammar, given: Grammar | files.PathLike, source: files.PathLike, data: bytes, seed: int
) -> float:
    with blaming(given):
        figure = figure_of(stored, seed)
    with naming(source):
        picture = decode(data)
        if len(figure.placements):
            return _fit_in_colour(figure, stored, picture, Path(source))
        drawing = read_drawing(picture)
    own, page = stored.page, drawing.page
    in_place = own and (own.width, own.height, own.unit) == (page.width, page.height, page.unit)
    segments = figure.segments if in_place else aligned(figure.segments, drawing.ink)
    return compare(segments, drawing.ink, figure.widths if in_place else None).fit


def _fit_in_colour(
    figure: Figure, grammar: Grammar, picture: Raster | Painting, path: Path
) -> float:
    from lpipe.kinds.art import original
    from lpipe.render.pixels import compare_pixels, redrawn

    wanted, page = original(picture, path)
    return compare_pixels(wanted, redrawn(figure, grammar, wanted), page).fit


def _likelihood(
    stored: Grammar, given: Grammar | files.PathLike, source: files.PathLike, data: bytes
) -> float:
    """Of each word, given the one before it."""
    from lpipe.inference.words.likelihood import log_likelihood
    from lpipe.inference.words.parametric import explains
    from lpipe.inference.words.read import read_words

    with naming(source):
        corpus = read_words(files.decode_text(data))
        if not corpus.pairs:
            raise Refusal("no word follows another; give a sequence of words, or a picture")
    with blaming(given):
        if not corpus.has_arguments and not any(rule.condition for rule in stored.rules):
            return log_likelihood(stored, corpus)
        if any(rule.probability for rule in stored.rules):
            raise Refusal("words cannot be scored by rules with both parameters and chances")
        return 0.0 if explains(stored, corpus) else -math.inf
