"""Tell an input's kind, and hand it to that kind's solver."""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import cache
from importlib import import_module

import numpy as np

from lpipe.core.doubts import Doubt
from lpipe.core.errors import Refusal
from lpipe.core.progress import Watch
from lpipe.pipeline.frames import Frames, find_masks
from lpipe.pipeline.kinds.job import Job
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.kinds.painted import painted_figure
from lpipe.pipeline.kinds.table import ART, DRAWING, KINDS, PLANT, ResultKind
from lpipe.pipeline.rerun import rerun_of
from lpipe.pipeline.result import Origin, Result, result_of
from lpipe.pipeline.settings import Settings
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster
from lpipe.vision.recognise import is_solid, recognise

GLANCE = 10  # seconds, at most, for telling whether lines are art
CONCISE = 1500  # characters, in a grammar of art that leaves a turtle nothing to explain
UNUSED = "This was read as {}, on which {} has no effect; --as sets the kind."
NOT_FOR_TRACINGS = "This is a tracing, on which {} has no effect; change the tracing itself."
OVERRULED = (
    "This looks like {}, but was read as a plant because of {}. "
    "Leave that out, or confirm it with --as plant."
)


def run_frames(
    frames: Frames,
    settings: Settings,
    jobs: int | None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    watch = Watch(settings.time_limit, progress, jobs, bounds_all=settings.is_hurried)
    masks = find_masks(settings.mask) if settings.mask else frames.masks
    others = [*(masks.inputs if masks else []), *([settings.fix.path] if settings.fix else [])]
    inputs = tuple(path.absolute() for path in frames.inputs + others)
    origin = Origin(frames.record(), settings.record(), inputs, rerun_of(frames, settings, jobs))
    rng = np.random.default_rng(settings.seed)
    job = Job(frames, masks, settings.hints, rng, watch, settings.fix)
    unused = []
    if frames.are_tracings and settings.kind in (None, PLANT):
        outcome = _solve_tracings(job)
        unused = [NOT_FOR_TRACINGS.format(f) for f in settings.flags_for(PLANT) if f != "--scale"]
    elif settings.kind:
        outcome = _solve(settings.kind, job)
    else:
        outcome = _recognise_and_solve(job, settings)
    kind = outcome.kind
    unused += [UNUSED.format(kind.noun, flag) for flag in settings.flags_unused_by(kind)]
    used = others if kind is PLANT else []
    outcome = replace(
        outcome,
        doubts=(*frames.doubts(used), *job.doubts, *outcome.doubts),
        notes=(*unused, *frames.notes(used), *dict.fromkeys(job.notes), *outcome.notes),
        previews=outcome.previews or job.previews,
    )
    return result_of(outcome, origin, watch)


def _solve_tracings(job: Job) -> Outcome:
    from lpipe.pipeline.kinds.plant.tracings import with_tracings

    return _solve(PLANT, with_tracings(job))


def _recognise_and_solve(job: Job, settings: Settings) -> Outcome:
    if settings.fix and settings.fix.are_of_others(job.frames):
        settings = replace(settings, fix=None)  # they do not say that this input is a plant
    kind = PLANT if settings.mask else _kind_of(job)
    is_svg = any(isinstance(picture, Painting) for picture in job.decoded.values())
    if kind is not PLANT and not is_svg and (flags := settings.flags_for(PLANT)):
        overruled = Doubt("kind_overruled", OVERRULED.format(kind.noun, " and ".join(flags)))
        outcome = _solve(PLANT, job)
        return replace(outcome, doubts=(overruled, *outcome.doubts))
    # A tree of solid paint looks like art, and as a JPEG like a photo.
    may_be_painted = kind is not DRAWING and job.decoded and not settings.flags_for(kind)
    if may_be_painted and (painted := painted_figure(*job.decoded.values(), job=job, seen_as=kind)):
        return _solve(DRAWING, replace(job, painted=painted))
    if kind is not DRAWING or not job.decoded:
        return _solve(kind, job)
    is_hinted = bool(settings.flags_for(DRAWING))
    if not is_hinted and _is_ornament(*job.decoded.values(), job=job):
        return _solve(ART, job)
    return _solve_strokes(job, is_hinted=is_hinted) if is_svg else _solve(DRAWING, job)


def _solve_strokes(job: Job, *, is_hinted: bool) -> Outcome:
    """Try an SVG of strokes as a drawing and as art, so that neither waits for the other's limit.

    A turtle's rule that draws it comes first, then concise art, then any rule, and then any art.
    """
    vectors, earlier = {**job.decoded}, len(job.doubts)

    @cache
    def is_concise_art() -> bool:
        watch = Watch(GLANCE, bounds_all=True)
        with suppress(Refusal):
            trial = Job(job.frames, None, job.hints, deepcopy(job.rng), watch, decoded={**vectors})
            art = _solve(ART, trial)
            return not (art.doubts or watch.doubts) and len(str(art.grammar)) <= CONCISE
        return False

    lines = _solve(DRAWING, job if is_hinted else replace(job, is_settled=is_concise_art))
    is_drawn = lines.rule_found and lines.fit >= DRAWING.good_fit
    if lines.grammar.rules and (is_drawn or is_hinted or not is_concise_art()):
        return lines
    del job.doubts[earlier:]  # art keeps the curves and the paint that the lines left out
    job.watch.restart()
    return _solve(ART, replace(job, decoded=vectors))


def _is_ornament(picture: Raster | Painting, *, job: Job) -> bool:
    """Telling this takes a moment, where the search for a turtle's rule may take all its time."""
    if isinstance(picture, Raster) and not is_solid(picture):
        return False
    from lpipe.inference.art.ornaments.propose import is_ornament
    from lpipe.vision.art.read import read_vectors

    with suppress(Refusal):
        watch = Watch(GLANCE, bounds_all=True)
        return is_ornament(read_vectors(picture, watch), job.hints.tolerance, watch)
    return False


def _kind_of(job: Job) -> ResultKind:
    """The input's kind. For frames it is that of the last readable one, as a first may be bare."""
    path, *others = job.frames.paths
    if not others:
        job.decoded[path] = job.picture(path)
        return KINDS[recognise(job.decoded[path])]
    for path in reversed(job.frames.in_order().sequences[0]):
        with suppress(Refusal):
            kind = KINDS[recognise(job.picture(path))]
            return kind if kind.frames_solver else DRAWING
    return DRAWING


def _solve(kind: ResultKind, job: Job) -> Outcome:
    """Run a kind's solver. It is imported only now, as each needs libraries of its own."""
    module = kind.frames_solver if len(job.frames.paths) > 1 else kind.solver
    if not module:
        raise Refusal(f"{job.frames.source}: {kind.noun} is one picture, not frames; give one file")
    outcome: Outcome = import_module(f"lpipe.pipeline.kinds.{module}").solve(job)
    return outcome
