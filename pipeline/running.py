"""The main job: a picture in, a checked grammar out."""

import math
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import numpy as np

from lpipe import files
from lpipe.core import limits
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.frames import find_frames
from lpipe.job import Job, Outcome
from lpipe.result import Origin, Result, result_of


def run(
    source: files.PathLike,
    *,
    method: str = "default",
    rules: int | None = None,
    axiom: str | None = None,
    angle: float | None = None,
    steps: int | None = None,
    constants: str = "",
    seed: int = 0,
    time_limit: float = limits.SEARCH_SECONDS,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Infer the L-system of a picture, a folder of frames, or a folder of such folders.

    The options are those of `lpipe run`. `progress` is told in a few words what is being done.
    Nothing is written until `Result.save`. Bad input raises `Refusal`.
    """
    hints = Hints(
        method=method, rules=rules, axiom=axiom, angle=angle, steps=steps, constants=constants
    )
    frames, watch = find_frames(Path(source)), Watch(time_limit, progress)
    outcome = _solve(Job(frames, hints, np.random.default_rng(seed), watch))
    options = {"seed": seed, "time_limit": time_limit if math.isfinite(time_limit) else None}
    options |= {name: v for name, v in asdict(hints).items() if v != getattr(Hints, name)}
    inputs = tuple(path.absolute() for path in frames.paths)
    return result_of(
        "drawing", outcome, Origin(Path(source), frames.sha256(), options, inputs), watch
    )


def _solve(job: Job) -> Outcome:
    if len(job.frames.paths) > 1:
        from lpipe.kinds import drawn_frames

        return drawn_frames.solve(job)
    from lpipe.kinds import drawing

    return drawing.solve(job)
