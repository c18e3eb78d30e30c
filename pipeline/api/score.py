"""Judge any grammar against a picture, or against words."""

import math
import warnings

import numpy as np

from lpipe.core.errors import Refusal, naming
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.symbols import has_shapes
from lpipe.pipeline import files, outputs
from lpipe.pipeline.api.grammar_files import blaming, open_grammar
from lpipe.pipeline.folders import SUFFIXES
from lpipe.pipeline.frames import Source, find_frames, find_masks
from lpipe.pipeline.kinds.job import Job
from lpipe.render.fit import aligned, compare
from lpipe.render.turtle import Figure, figure_of
from lpipe.render.visibility import has_a_size
from lpipe.vision.drawing.read import ONE_FIGURE, read_drawing
from lpipe.vision.io.decode import decode, is_picture
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster


def score(
    grammar: Grammar | files.PathLike, source: Source, *, seed: int = 0, mask: Source | None = None
) -> float:
    """A grammar's fit to a picture, from 0 to 1, or its log-likelihood for a file of words.

    A grammar with the picture's own page is judged where it stands. Any other is first moved,
    turned and scaled onto the ink. One that places shapes is judged in colour, page on page.
    A population's grammar gives the log-likelihood of the plant in a photo, or in the last frame.
    Pictures and masks may be arrays, as for `run`.

        lpipe.score("fern/grammar.lsys", "fern.png")
    """
    return measure(grammar, source, seed, mask)[1]


def measure(
    grammar: Grammar | files.PathLike, source: Source, seed: int, mask: Source | None = None
) -> tuple[str, float]:
    """The score's name, `fit` or `log-likelihood`, and its value."""
    with open_grammar(grammar) as stored:
        is_of_photos = _is_of_photos(stored)
    frames = find_frames(source)
    if is_of_photos:
        from lpipe.pipeline.kinds.plant.solver import score_photos

        masks = frames.masks if mask is None else find_masks(mask)
        job = Job(frames, masks, Hints(), np.random.default_rng(seed), Watch())
        if frames.are_tracings:
            from lpipe.pipeline.kinds.plant.tracings import with_tracings

            job = with_tracings(job)
        used = masks.inputs if masks else []
        outputs.tell([*(doubt.message for doubt in frames.doubts(used)), *frames.notes(used)])
        return score_photos(stored, job)
    if mask is not None:
        raise Refusal("--mask is for the grammars of plant photos; leave it out")
    if frames.is_folder:
        raise Refusal(f"{frames.source}: only a plant's grammar is scored on frames; give one")
    data = frames.read(path := frames.source)
    if path.suffix.lower() not in SUFFIXES and not is_picture(data):
        return "log-likelihood", _likelihood(stored, grammar, path, data)
    if has_shapes(stored) and not has_a_size(stored):  # judged page on page, so as it is drawn
        with (
            warnings.catch_warnings(action="ignore"),
            open_grammar(grammar, to_be_seen=True) as seen,
        ):
            stored = seen
    with blaming(grammar):
        figure = figure_of(stored, seed)
    with naming(path):
        return "fit", _fit(figure, stored, decode(data))


def _is_of_photos(grammar: Grammar) -> bool:
    """Whether it is a plant's. Those all set widths, so others skip the slow imports."""
    if not any(module.symbol == "!" for rule in grammar.rules for module in rule.successor):
        return False
    from lpipe.inference.plant.population import is_population
    from lpipe.inference.plant.rules import is_plant
    from lpipe.inference.plant.storeyed import is_storeyed

    return is_plant(grammar) or is_population(grammar) or is_storeyed(grammar)


def _fit(figure: Figure, grammar: Grammar, picture: Raster | Painting) -> float:
    if len(figure.placements):
        from lpipe.pipeline.kinds.art import compare_in_colour

        return compare_in_colour(figure, grammar, picture)[0].fit
    if (drawing := read_drawing(picture)).has_scenery:
        outputs.tell([ONE_FIGURE])
    own, page = grammar.page, drawing.page
    in_place = own and (own.width, own.height, own.unit) == (page.width, page.height, page.unit)
    segments = figure.segments if in_place else aligned(figure.segments, drawing.ink)
    return compare(segments, drawing.ink, figure.widths if in_place else None).fit


def _likelihood(
    stored: Grammar, given: Grammar | files.PathLike, source: files.PathLike, data: bytes
) -> float:
    """The log-likelihood of the words, each given the one before it."""
    from lpipe.inference.words.certainty import explains
    from lpipe.inference.words.corpus import read_words
    from lpipe.inference.words.stochastic.likelihood import log_likelihood
    from lpipe.inference.words.tokens import StandIns

    with naming(source):
        stand_ins = StandIns(stored.symbols, text := files.decode_text(data))
        corpus = stand_ins.corpus(read_words(stand_ins.put_in(text, spaced=False)))
        if not corpus.pairs:
            raise Refusal("no word follows another; give a sequence of words, or a picture")
    with blaming(given):
        if stored.cuts:
            raise Refusal("words cannot be scored by rules that cut with %; compare their words")
        if not (corpus.has_arguments or any(r.condition or r.has_context for r in stored.rules)):
            return log_likelihood(stored, corpus)
        if any(rule.probability for rule in stored.rules):
            raise Refusal(
                "words cannot be scored by rules with chances and either parameters or contexts"
            )
        return 0.0 if explains(stored, corpus) else -math.inf
