"""The main job: a picture in, a checked grammar out."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from lpipe import files
from lpipe.core import limits
from lpipe.core.hints import Hints, Weights, require_among
from lpipe.core.progress import Watch
from lpipe.frames import find_frames
from lpipe.job import Job, Outcome
from lpipe.result import Origin, Result, result_of
from lpipe.vision.art.marks import Painting
from lpipe.vision.recognise import recognise

KINDS = "drawing", "art"


def run(
    source: files.PathLike,
    *,
    kind: str | None = None,
    method: str = "default",
    rules: int | None = None,
    axiom: str | None = None,
    angle: float | None = None,
    steps: int | None = None,
    constants: str = "",
    tolerance: float | None = None,
    weights: Sequence[float] = Hints.weights,
    seed: int = 0,
    time_limit: float = limits.SEARCH_SECONDS,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Infer the L-system of a picture, a folder of frames, or a folder of such folders.

    The options are those of `lpipe run`, with `kind` for `--as`. `progress` is told in a few words
    what is being done. Nothing is written until `Result.save`. Bad input raises `Refusal`.
    """
    require_among(kind, KINDS, "kind of picture")
    hints = Hints(
        method=method,
        rules=rules,
        axiom=axiom,
        angle=angle,
        steps=steps,
        constants=constants,
        tolerance=tolerance,
        weights=Weights(*weights) if len(weights) == len(Weights()) else cast(Weights, weights),
    )
    frames, watch = find_frames(Path(source)), Watch(time_limit, progress)
    job = Job(frames, hints, np.random.default_rng(seed), watch)
    options: dict[str, Any] = {"kind": kind} if kind else {}
    options |= {"seed": seed, "time_limit": time_limit if math.isfinite(time_limit) else None}
    options |= {name: v for name, v in asdict(hints).items() if v != getattr(Hints, name)}
    kind, outcome = (kind, _solve(kind, job)) if kind else _recognise_and_solve(job)
    inputs = tuple(path.absolute() for path in frames.paths)
    return result_of(kind, outcome, Origin(Path(source), frames.sha256(), options, inputs), watch)


def _recognise_and_solve(job: Job) -> tuple[str, Outcome]:
    path, *others = job.frames.paths
    if others:
        return "drawing", _solve("drawing", job)
    job.decoded[path] = job.picture(path)
    kind = recognise(job.decoded[path])
    vectors = {path: p for path, p in job.decoded.items() if isinstance(p, Painting)}
    outcome = _solve(kind, job)
    if kind == "drawing" and vectors and not outcome.grammar.rules:
        # Lines that no turtle's rule draws keep their curves and paint as art, and may repeat.
        return "art", _solve("art", replace(job, decoded={**vectors}))
    return kind, outcome


def _solve(kind: str, job: Job) -> Outcome:
    """Each kind is imported only when it is met, as each needs libraries of its own."""
    if kind == "art":
        from lpipe.kinds import art

        return art.solve(job)
    if len(job.frames.paths) > 1:
        from lpipe.kinds import drawn_frames

        return drawn_frames.solve(job)
    from lpipe.kinds import drawing

    return drawing.solve(job)
