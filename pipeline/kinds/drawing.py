"""One line drawing."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lpipe.core.doubts import Doubt
from lpipe.core.errors import naming
from lpipe.inference.drawing.infer import infer_drawing
from lpipe.inference.drawing.judge import Reading
from lpipe.inference.drawing.precompile import compiling_ahead
from lpipe.lsystem.write import as_json
from lpipe.pipeline.files import MODEL
from lpipe.pipeline.kinds.job import Job
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.kinds.painted import painted_figure
from lpipe.pipeline.kinds.svg_lines import doubts_about
from lpipe.pipeline.kinds.table import DRAWING
from lpipe.pipeline.previews import Panel, preview_of
from lpipe.render.diagnostics import segments_png, turns_svg
from lpipe.render.fit import overlay_png
from lpipe.vision.drawing.read import ONE_FIGURE, Drawing, read_drawing
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster

SCENERY = Doubt(
    "content_lost", f"{ONE_FIGURE} Check in overlay.png that the whole figure was kept."
)
UNPAINTED = Doubt(
    "content_lost",
    "The tree's limbs are traced in one colour, without its leaves or fruit. --as art keeps those.",
)


@dataclass(frozen=True, kw_only=True)
class DrawingOutcome(Outcome):
    drawing: Drawing

    kind = DRAWING

    def json_fields(self) -> dict[str, Any]:
        return {"alternatives": [as_json(grammar) for grammar in self.alternatives]}

    def files(self) -> dict[str, str | bytes]:
        return {MODEL: str(self.model)} if self.model else {}

    def stages(self) -> Iterator[Panel]:
        lines = self.drawing.lines
        segments = self.drawing.ink.to_page(lines.segments)
        yield Panel(
            "Segments",
            "The straight lines that were found, each in a colour of its own.",
            preview_of(segments_png(segments)),
        )
        yield Panel(
            "Transformation clusters",
            "Where two lines meet: the angle between them, and the length of one. A turtle's "
            "figure piles up at multiples of one angle and one step.",
            preview_of(turns_svg(segments, lines.meets)),
        )


def solve(job: Job) -> DrawingOutcome:
    (path,) = job.frames.paths
    with compiling_ahead(job.watch.jobs):
        drawing = read(job, path, picture := job.picture(path))
    with naming(path), job.watch.stage("infer", "searching for rules"):
        painted = job.painted or painted_figure(picture, job=job, seen_as=DRAWING)
        del picture
        reading = infer_drawing(drawing, job.hints, job.rng, job.watch, job.is_settled, painted)
        if job.painted and reading.explained_by != "rule":
            job.doubts.append(UNPAINTED)
        return outcome_of(reading, drawing)


def read(job: Job, path: Path, picture: Raster | Painting) -> Drawing:
    with naming(job.frames.name_of(path)), job.watch.stage("segment", "finding lines"):
        drawing = read_drawing(picture)
        if isinstance(picture, Painting):
            job.doubts.extend(doubts_about(picture))
    if drawing.has_scenery and SCENERY not in job.doubts:
        job.doubts.append(SCENERY)
    if path not in job.previews:  # an SVG that cannot be shown as it is
        grey = np.where(drawing.ink.mask, np.uint8(0), np.uint8(255))
        job.keep(path, Raster(np.dstack([grey] * 3), None))
    return drawing


def outcome_of(reading: Reading, drawing: Drawing) -> DrawingOutcome:
    return DrawingOutcome(
        grammar=reading.grammar,
        figure=reading.figure,
        fit=reading.comparison.fit,
        rule_found=reading.rule_found,
        explained_by=reading.explained_by,
        words=(reading.word,),
        doubts=reading.doubts,
        notes=reading.grammar.notes,
        overlay=overlay_png(reading.comparison),
        alternatives=reading.alternatives,
        drawing=drawing,
        model=reading.model,
    )
