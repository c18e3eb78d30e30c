"""The main job: a picture in, a checked grammar out."""

from collections.abc import Callable
from typing import Unpack

from lpipe.core.errors import Refusal
from lpipe.pipeline.dispatch import run_frames
from lpipe.pipeline.frames import Source, find_frames
from lpipe.pipeline.result import Result
from lpipe.pipeline.settings import Options, settings_of


def run(
    source: Source,
    *,
    jobs: int | None = None,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Infer the L-system of a picture, a folder of frames, or a folder of such folders.

    A picture may be an array of grey, RGB or RGBA pixels, and frames a list of those. The options
    are those of `lpipe run`, with `kind` for `--as`. `progress` is told in a few words what is
    being done. Nothing is written until `Result.save`. Bad input raises `Refusal`.

        lpipe.run("fern.png", angle=25).save("fern")
    """
    if jobs is not None and jobs < 1:
        raise Refusal(f"{jobs} jobs do no work; give 1 or more")
    settings = settings_of(**options)
    return run_frames(find_frames(source), settings, jobs, progress)
