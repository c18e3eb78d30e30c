"""Flat art, in an SVG or in pixels: copies of a few shapes, or an ornament."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from lpipe.core.arrays import Bytes
from lpipe.core.doubts import Doubt
from lpipe.core.errors import naming
from lpipe.core.paint import Page, Shape
from lpipe.inference.art.changes import largest_change, plain_change
from lpipe.inference.art.infer import Design, infer_art
from lpipe.inference.art.ornaments.propose import ornaments_in
from lpipe.inference.art.shared_markup import with_shared_markup
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.notation import numeral, significant
from lpipe.lsystem.rewrite import derive
from lpipe.lsystem.word import Word
from lpipe.pipeline import previews
from lpipe.pipeline.kinds.job import Job
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.kinds.table import ART
from lpipe.pipeline.previews import Panel, preview_of
from lpipe.render.diagnostics import elements_png, moves_svg
from lpipe.render.fit import Comparison, compare_pixels, on_paper, overlay_png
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

EVENED_OUT = (
    "The picture was evened out: an outline moved by up to {}. A smaller --tolerance keeps more."
)
RETRACED = (
    "The picture is symmetric, but its paths are not. So it was traced anew from pixels "
    "{} wide, and what was hidden is left out."
)
CLIPS_APPLIED = "Paths were cut at their clips, since they repeat. What was hidden is left out."
NEARLY_SYMMETRIC = f"The picture is nearly symmetric. To even it out, give --tolerance {LOOSE}."
NO_RULE = Doubt(
    "no_rule",
    "No rule found: the picture shows no repetition, so each element is placed on its own. "
    "If it does repeat, try a looser --tolerance.",
)
NOT_SEARCHED = Doubt(
    "not_searched",
    "Text, embedded pixels, or shapes with a pattern, mask, filter or clip were carried along "
    "whole, and not searched within. To edit them too, convert them to plain paths.",
)


@dataclass(frozen=True, kw_only=True)
class ArtOutcome(Outcome):
    scene: Scene
    design: Design

    kind = ART

    def json_fields(self) -> dict[str, Any]:
        return {"repeats": list(self.design.repeats)}

    def facts(self) -> dict[str, str]:
        counts = [str(count) for count in self.design.repeats]
        shown = ", ".join(counts[:8]) + (" …" if counts[8:] else "")
        return {"Repeats": shown} if counts else {}

    def stages(self) -> Iterator[Panel]:
        scene, moves = self.scene, self.design.transformations
        sideways = scene.pose * np.where(scene.mirrored, -1j, 1j)
        frames = np.column_stack([scene.at, scene.pose, sideways])
        page = complex(scene.page.width, scene.page.height)
        yield Panel(
            "Elements",
            "The shapes that were found. Copies of one shape share a colour.",
            preview_of(elements_png(scene.shapes, scene.kinds, frames, page)),
        )
        if not moves:
            return
        yield Panel(
            "Transformation clusters",
            "The move from each element to its nearest copy. Repetition piles up, or forms a "
            "track. Each rule's elements have a colour, and those that no rule places are grey.",
            preview_of(moves_svg(moves.turns, moves.distances, moves.clusters)),
        )


class _Redrawing(NamedTuple):
    design: Design
    word: Word
    figure: Figure
    comparison: Comparison
    change: float  # page units by which an outline moved, if that is more than rounding


@dataclass(frozen=True)
class _Target:
    """The picture that is to be redrawn."""

    pixels: Bytes
    page: Page
    vectors: Vectors
    job: Job

    def redrawn(self, design: Design) -> _Redrawing:
        figure = trace(word := derive(design.grammar, self.job.rng), design.grammar)
        drawn = page_pixels(figure, design.grammar, self.pixels)
        comparison = compare_pixels(self.pixels, drawn, self.page)
        if self.vectors.pixel:
            change = self.vectors.pixel * plain_change(comparison.missed | comparison.extra)
        else:
            change = largest_change(self.vectors.painting, figure)
        return _Redrawing(design, word, figure, comparison, change)

    def first_faithful(self, designs: list[Design]) -> _Redrawing | None:
        return next(filter(self._is_faithful, map(self.redrawn, designs)), None)

    def _is_faithful(self, one: _Redrawing) -> bool:
        """A user who sets a tolerance wants the picture evened out, and accepts a lower fit."""
        if self.job.hints.tolerance and (one.change or self.vectors.pixel):
            return one.comparison.fit >= ART.poor_fit
        if self.vectors.pixel:
            return one.comparison.fit >= ART.good_fit
        return one.comparison.fit >= (SAME_DESIGN if one.change else SAME_PAINT)


def solve(job: Job) -> ArtOutcome:
    (path,) = job.frames.paths
    picture = job.picture(path)
    with naming(path):
        pixels = cache(partial(_pixels_of, picture))
        outcome = _explained(picture, pixels, job)
        may_hide = NOT_SEARCHED in outcome.doubts and not job.watch.expired
        if may_hide and isinstance(picture, Painting) and (cut := with_clips_applied(picture)):
            inner = _explained(cut, pixels, job)
            if inner.fit >= SAME_PAINT and _counts_more(inner.design, outcome.design):
                outcome = replace(inner, notes=(CLIPS_APPLIED, *inner.notes))
    if isinstance(picture, Painting):
        job.previews[path] = previews.of_pixels(on_paper(*pixels()))
    return outcome


def _counts_more(design: Design, other: Design) -> bool:
    """Whether it has more runs, and has not paid for them with a shape for each cut piece."""
    added = len(design.grammar.shapes) - len(other.grammar.shapes)
    return len(design.counts) - len(other.counts) > max(added, 0)


def _explained(
    picture: Raster | Painting, pixels: Callable[[], tuple[Bytes, Page]], job: Job
) -> ArtOutcome:
    """Explain a picture, and compare the result with the `pixels` of the original."""
    watch = job.watch
    with watch.stage("segment", "finding shapes"):
        vectors = read_vectors(picture, watch)
        shared = replace(vectors, painting=with_shared_markup(vectors.painting, watch))
        scene = read_scene(shared, job.hints.tolerance, watch)
    with watch.stage("infer", "searching for rules"):
        copies = _copies(scene, job)
        ornaments = _ornaments(vectors, copies, job)
    with watch.stage("compare", "redrawing"):
        target = _Target(*pixels(), vectors, job)
        (design, word, figure, comparison, change), notes = _best(ornaments, copies, target)
    if change:
        notes.append(EVENED_OUT.format(_length(change, target.page)))
    return ArtOutcome(
        grammar=design.grammar,
        figure=figure,
        fit=comparison.fit,
        rule_found=design.rule_found,
        explained_by=design.explained_by,
        words=(str(word),),
        doubts=tuple(_doubts(design, figure)),
        notes=tuple(notes),
        overlay=overlay_png(comparison),
        scene=scene,
        design=design,
    )


def _copies(scene: Scene, job: Job) -> Design:
    if job.hints.method != "paper":
        return infer_art(scene, job.hints, job.watch)
    from lpipe.inference.baselines import stava  # slow to import

    return infer_art(scene, job.hints, job.watch, stava.find_rules)


def _ornaments(vectors: Vectors, copies: Design, job: Job) -> list[Design]:
    if job.hints.method == "paper":
        return []
    return ornaments_in(vectors, copies, job.hints, job.watch)


def _best(ornaments: list[Design], copies: Design, target: _Target) -> tuple[_Redrawing, list[str]]:
    """The first ornament that is faithful to the picture, or else the copies; and any warning."""
    found = target.first_faithful(ornaments)
    design = found.design if found else copies
    if _may_be_retraced(target.vectors) and _misses_a_rosette(design, target.pixels):
        traced = retraced(target.vectors.painting, target.pixels, target.job.watch)
        designs = _ornaments(traced, replace(copies, explained_by="copy"), target.job)
        anew = replace(target, vectors=traced).first_faithful(designs)
        if anew and not _misses_a_rosette(anew.design, target.pixels):
            return anew, [RETRACED.format(_length(traced.pixel, target.page))]
    if found:
        return found, []
    return target.redrawn(copies), [NEARLY_SYMMETRIC] if _would_even_out(copies, target) else []


def _misses_a_rosette(design: Design, pixels: Bytes) -> bool:
    """Whether the pixels show one, but the design has no count, or has one that breaks it."""
    if len(design.counts) > 1 or not is_rosette(pixels):
        return False
    if not design.counts:
        return True
    grown = design.grammar.grown(1)
    return not is_rosette(page_pixels(figure_of(grown), grown, pixels))


def _would_even_out(copies: Design, target: _Target) -> bool:
    """Whether an SVG with no rule has one at a loose tolerance."""
    if copies.rule_found or target.job.hints.tolerance or target.vectors.pixel:
        return False
    loose = replace(target.job, hints=replace(target.job.hints, tolerance=LOOSE))
    return bool(target.first_faithful(_ornaments(target.vectors, copies, loose)))


def _may_be_retraced(vectors: Vectors) -> bool:
    """Whether it is an SVG of flat fills in no layer, so that pixels lose little of it."""
    looks = {mark.look for mark in vectors.painting.marks}
    are_flat = all(look == Shape("", fill=look.fill, evenodd=look.evenodd) for look in looks)
    return are_flat and not (vectors.pixel or vectors.painting.defs)


def _length(length: float, page: Page) -> str:
    return f"{numeral(significant(length, 2))} {page.unit}"


def _doubts(design: Design, figure: Figure) -> Iterator[Doubt]:
    if not design.rule_found:
        yield NO_RULE
    copies = np.bincount(figure.placements.shapes, minlength=len(figure.shapes)).tolist()
    if any(shape.markup and count == 1 for shape, count in zip(figure.shapes, copies, strict=True)):
        yield NOT_SEARCHED


def compare_in_colour(
    figure: Figure, grammar: Grammar, picture: Raster | Painting
) -> tuple[Comparison, Bytes]:
    """The figure's comparison with the picture, and the picture's pixels."""
    wanted, page = _pixels_of(picture)
    return compare_pixels(wanted, page_pixels(figure, grammar, wanted), page), wanted


def _pixels_of(picture: Raster | Painting) -> tuple[Bytes, Page]:
    """An SVG is rasterised from its own markup, so a misreading of it lowers the fit too."""
    if isinstance(picture, Raster):
        return rgba_of(picture), page_of(picture)
    return rasterise(sanitised_svg(picture)), picture.page
