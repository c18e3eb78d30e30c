"""The ways to read a picture of art, and the judge that chooses among them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Bytes
from lpipe.core.paint import Page, Shape
from lpipe.inference.art.changes import largest_change, plain_change
from lpipe.inference.art.infer import Design, infer_art
from lpipe.inference.art.ornaments.propose import ornaments_in
from lpipe.inference.art.shared_markup import with_shared_markup
from lpipe.lsystem.rewrite import derive
from lpipe.lsystem.word import Word
from lpipe.pipeline.kinds.job import Job
from lpipe.pipeline.kinds.table import ART
from lpipe.render.fit import Comparison, compare_pixels
from lpipe.render.pixels import page_pixels, rasterise
from lpipe.render.turtle import Figure, figure_of, trace
from lpipe.vision.art.ornaments.painted import is_rosette
from lpipe.vision.art.read import Vectors, read_scene, read_vectors, retraced
from lpipe.vision.art.scene import Scene
from lpipe.vision.art.vectorise import page_of, rgba_of
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster
from lpipe.vision.io.svg.read import sanitised_svg, with_clips_applied

LOOSE = 0.1  # a tolerance that evens out what was drawn freehand
SAME_DESIGN = 0.97  # the fit of outlines that were evened out, and still look as they did
SAME_PAINT = 0.99  # the fit of outlines that have not moved, unless they are painted otherwise


@dataclass(frozen=True)
class ArtReading:
    """A picture's outlines, and the copies that were found among them."""

    vectors: Vectors
    scene: Scene
    copies: Design
    is_cut: bool = False  # at its clips
    is_retraced: bool = False  # from its pixels; the scene and the copies are from before that


class Redrawing(NamedTuple):
    """What a design for a reading draws, and how that compares with the original."""

    reading: ArtReading
    design: Design
    word: Word
    figure: Figure
    comparison: Comparison
    change: float  # page units by which an outline moved, if that is more than rounding

    @property
    def has_unsearched_markup(self) -> bool:
        shapes = self.figure.shapes
        copies = np.bincount(self.figure.placements.shapes, minlength=len(shapes)).tolist()
        return any(shape.markup and count == 1 for shape, count in zip(shapes, copies, strict=True))


@dataclass(frozen=True)
class Judge:
    """Compares designs with the original picture, however that was read."""

    picture: Raster | Painting
    job: Job

    @cached_property
    def original(self) -> tuple[Bytes, Page]:
        return pixels_of(self.picture)

    def redrawn(self, reading: ArtReading, design: Design) -> Redrawing:
        (pixels, page), vectors = self.original, reading.vectors
        figure = trace(word := derive(design.grammar, self.job.rng), design.grammar)
        comparison = compare_pixels(pixels, page_pixels(figure, design.grammar, pixels), page)
        if vectors.pixel:
            change = vectors.pixel * plain_change(comparison.missed | comparison.extra)
        else:
            change = largest_change(vectors.painting, figure)
        return Redrawing(reading, design, word, figure, comparison, change)

    def first_faithful(self, reading: ArtReading, designs: list[Design]) -> Redrawing | None:
        redrawings = (self.redrawn(reading, design) for design in designs)
        return next(filter(self._is_faithful, redrawings), None)

    def _is_faithful(self, one: Redrawing) -> bool:
        """A user who sets a tolerance wants the picture evened out, and accepts a lower fit."""
        is_traced = bool(one.reading.vectors.pixel)
        if self.job.hints.tolerance and (one.change or is_traced):
            return one.comparison.fit >= ART.poor_fit
        if is_traced:
            return one.comparison.fit >= ART.good_fit
        return one.comparison.fit >= (SAME_DESIGN if one.change else SAME_PAINT)

    def misses_a_rosette(self, design: Design) -> bool:
        """Whether the pixels show one, but the design has no count, or has one that breaks it."""
        pixels, _ = self.original
        if len(design.counts) > 1 or not is_rosette(pixels):
            return False
        if not design.counts:
            return True
        grown = design.grammar.grown(1)
        return not is_rosette(page_pixels(figure_of(grown), grown, pixels))


def best_redrawing(judge: Judge) -> Redrawing:
    """Read the picture as it is given, and then in each way that may show what is still missed."""
    given = last = _explained(judge.picture, judge)
    for reread in _cut_at_clips, _traced_anew:
        last = reread(last, judge) or last
    return given if last.reading.is_cut and not _repays_cutting(last, given) else last


def would_even_out(best: Redrawing, judge: Judge) -> bool:
    """Whether an SVG with no rule has one at a loose tolerance."""
    if best.design.rule_found or judge.job.hints.tolerance or best.reading.vectors.pixel:
        return False
    loose = replace(judge.job, hints=replace(judge.job.hints, tolerance=LOOSE))
    with loose.watch.stage("compare", "redrawing"):
        return bool(judge.first_faithful(best.reading, _ornaments(best.reading, loose)))


def pixels_of(picture: Raster | Painting) -> tuple[Bytes, Page]:
    """An SVG is rasterised from its own markup, so a misreading of it lowers the fit too."""
    if isinstance(picture, Raster):
        return rgba_of(picture), page_of(picture)
    return rasterise(sanitised_svg(picture)), picture.page


def _explained(picture: Raster | Painting, judge: Judge, *, is_cut: bool = False) -> Redrawing:
    """The first ornament that is faithful to the original, or else the copies."""
    job, watch = judge.job, judge.job.watch
    with watch.stage("segment", "finding shapes"):
        vectors = read_vectors(picture, watch)
        shared = replace(vectors, painting=with_shared_markup(vectors.painting, watch))
        scene = read_scene(shared, job.hints.tolerance, watch)
    with watch.stage("infer", "searching for rules"):
        reading = ArtReading(vectors, scene, _copies(scene, job), is_cut)
        ornaments = _ornaments(reading, job)
    with watch.stage("compare", "redrawing"):
        return judge.first_faithful(reading, ornaments) or judge.redrawn(reading, reading.copies)


def _cut_at_clips(last: Redrawing, judge: Judge) -> Redrawing | None:
    """The picture with its clips applied, where they may keep paths from the search."""
    may_hide = last.has_unsearched_markup and not judge.job.watch.expired
    cut = may_hide and isinstance(judge.picture, Painting) and with_clips_applied(judge.picture)
    return _explained(cut, judge, is_cut=True) if cut else None


def _traced_anew(last: Redrawing, judge: Judge) -> Redrawing | None:
    """The rosette that the pixels show, where the paths do not."""
    vectors, job = last.reading.vectors, judge.job
    if not (_may_be_retraced(vectors) and judge.misses_a_rosette(last.design)):
        return None
    with job.watch.stage("compare", "redrawing"):
        traced = retraced(vectors.painting, judge.original[0], job.watch)
        copies = replace(last.reading.copies, explained_by="copy")  # an ornament need not beat them
        reading = replace(last.reading, vectors=traced, copies=copies, is_retraced=True)
        found = judge.first_faithful(reading, _ornaments(reading, job))
        return found if found and not judge.misses_a_rosette(found.design) else None


def _may_be_retraced(vectors: Vectors) -> bool:
    """Whether it is an SVG of flat fills in no layer, so that pixels lose little of it."""
    looks = {mark.look for mark in vectors.painting.marks}
    are_flat = all(look == Shape("", fill=look.fill, evenodd=look.evenodd) for look in looks)
    return are_flat and not (vectors.pixel or vectors.painting.defs)


def _repays_cutting(cut: Redrawing, whole: Redrawing) -> bool:
    """Whether it looks the same and has more runs, without a shape for each cut piece."""
    runs = len(cut.design.counts) - len(whole.design.counts)
    shapes = len(cut.design.grammar.shapes) - len(whole.design.grammar.shapes)
    return cut.comparison.fit >= SAME_PAINT and runs > max(shapes, 0)


def _copies(scene: Scene, job: Job) -> Design:
    if job.hints.method != "paper":
        return infer_art(scene, job.hints, job.watch)
    from lpipe.inference.baselines import stava  # slow to import

    return infer_art(scene, job.hints, job.watch, stava.find_rules)


def _ornaments(reading: ArtReading, job: Job) -> list[Design]:
    if job.hints.method == "paper":
        return []
    return ornaments_in(reading.vectors, reading.copies, job.hints, job.watch)
