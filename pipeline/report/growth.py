"""The part of a report in which frames are checked and corrected, and its curves of growth."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lpipe.pipeline.footage import Footage, Shot
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.previews import Panel
from lpipe.pipeline.report.panels import frames
from lpipe.pipeline.rerun import Rerun
from lpipe.render.charts import organ_colour


@dataclass(frozen=True)
class Growth:
    frames: list[Panel]  # of drawings
    curves: list[Panel]
    footage: Footage | None = None  # of plants, which have a scrubber instead
    scrubber: dict[str, Any] | None = None  # what its scripts read
    rerun: Rerun | None = None  # if they are photos, and so can be corrected
    command: str = ""  # that applies the corrections
    scripts: tuple[str, ...] = ()


def growth_of(outcome: Outcome, rerun: Rerun | None = None, folder: Path = Path()) -> Growth:
    """`folder` is where the report is saved, as the user named it."""
    curves = list(outcome.curves())
    if not (footage := outcome.footage):
        return Growth(frames(outcome), curves)
    scripts = "photo-view.js", "scrubber.js"
    scrubber = {
        "shots": [_as_json(shot, rerun) for shot in footage.shots],
        "organs": {
            n: {"name": name, "colour": organ_colour(n)} for n, name in footage.names.items()
        },
        "region": footage.region,
    }
    if not (rerun and footage.shots[-1].tiles):
        return Growth([], curves, footage, scrubber, scripts=scripts)
    scrubber["corrections"] = rerun.corrections
    scripts_to_correct = *scripts, "corrections.js", "corrector.js"
    return Growth([], curves, footage, scrubber, rerun, rerun.line(folder), scripts_to_correct)


def _as_json(shot: Shot, rerun: Rerun | None) -> dict[str, Any]:
    return {
        "name": rerun.names[shot.path] if rerun else shot.path.name,
        "title": shot.title,
        "whole": shot.whole,
        "tiles": [(tile.box, tile.picture.url) for tile in shot.tiles],
        "organs": shot.organs,
        "bases": shot.bases,
        "doubts": shot.doubts,
    }
