"""The main job: a picture in, a checked grammar out."""

import hashlib
import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from lpipe import files
from lpipe.core import limits
from lpipe.core.errors import naming
from lpipe.core.progress import Watch
from lpipe.inference.drawing.infer import infer_drawing
from lpipe.result import Origin, Result
from lpipe.vision.decode import decode
from lpipe.vision.drawing import read_drawing


def run(
    source: files.PathLike,
    *,
    seed: int = 0,
    time_limit: float = limits.SEARCH_SECONDS,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Infer the L-system that draws a picture. Nothing is written until `Result.save`.

    `progress` is told in a few words what is being done. Bad input raises `Refusal`.
    """
    watch = Watch(time_limit, progress)
    data = files.read_bytes(source)
    with naming(source):
        with watch.stage("read", "reading the picture"):
            picture = decode(data)
        with watch.stage("segment", "finding lines"):
            drawing = read_drawing(picture)
            del picture  # a photo's pixels may be most of the memory
        with watch.stage("infer", "searching for rules"):
            reading = infer_drawing(drawing, np.random.default_rng(seed), watch)
    options = {"seed": seed, "time_limit": time_limit if math.isfinite(time_limit) else None}
    return Result(
        kind="drawing",
        grammar=reading.grammar,
        fit=reading.comparison.fit,
        rule_found=reading.rule_found,
        words=(reading.word,),
        warnings=(*reading.grammar.notes, *watch.warnings),
        timings=watch.timings,
        _origin=Origin(Path(source).absolute(), hashlib.sha256(data).hexdigest(), options),
        _figure=reading.figure,
        _comparison=reading.comparison,
    )
