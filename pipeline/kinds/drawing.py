"""One line drawing."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from lpipe.core.errors import naming
from lpipe.inference.drawing.infer import Reading, infer_drawing
from lpipe.lsystem.write import as_json
from lpipe.pipeline.job import Job, Outcome
from lpipe.render.fit import overlay_png
from lpipe.render.stages import segments_png, turns_svg
from lpipe.vision.drawing.read import Drawing, read_drawing
from lpipe.vision.io.raster import Raster


def solve(job: Job) -> Outcome:
    (path,) = job.frames.paths
    drawing = read(job, path)
    with naming(path), job.watch.stage("infer", "searching for rules"):
        return outcome_of(search(job, drawing), drawing)


def read(job: Job, path: Path) -> Drawing:
    picture = job.picture(path)
    with naming(path), job.watch.stage("segment", "finding lines"):
        drawing = read_drawing(picture)
    if path not in job.previews:  # an SVG that cannot be shown as it is
        grey = np.where(drawing.ink.mask, np.uint8(0), np.uint8(255))
        job.keep(path, Raster(np.dstack([grey] * 3), None))
    return drawing


def search(job: Job, drawing: Drawing) -> Reading:
    if job.hints.method == "paper":
        from lpipe.inference.drawing.sequence.solver import infer_spelled

        return infer_spelled(drawing, replace(job.hints, drawn=True), job.rng, job.watch)
    return infer_drawing(drawing, job.hints, job.rng, job.watch)


def outcome_of(reading: Reading, drawing: Drawing) -> Outcome:
    segments = drawing.ink.to_page(drawing.lines.segments)
    return Outcome(
        grammar=reading.grammar,
        figure=reading.figure,
        fit=reading.comparison.fit,
        rule_found=reading.rule_found,
        words=(reading.word,),
        warnings=reading.grammar.notes,
        facts={"alternatives": [as_json(grammar) for grammar in reading.alternatives]},
        files={"overlay.png": overlay_png(reading.comparison)},
        stages={
            "segments": segments_png(segments),
            "turns": turns_svg(segments, drawing.lines.meets),
        },
    )
