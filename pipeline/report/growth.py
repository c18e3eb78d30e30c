"""The part of a report in which frames are checked and corrected, and its curves of growth."""

from dataclasses import dataclass, field
from typing import Any

from lpipe.pipeline.footage import Footage, Shot
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.previews import Panel
from lpipe.pipeline.report.panels import frames
from lpipe.pipeline.report.shell import Place, fix_command
from lpipe.pipeline.rerun import Rerun
from lpipe.render.charts import organ_colour

TO_CHECK = "photo-view.js", "numbers.js", "scrubber.js"
TO_CORRECT = "corrections.js", "corrector.js"


@dataclass(frozen=True)
class Growth:
    frames: list[Panel]  # of drawings
    curves: list[Panel]
    scripts: tuple[str, ...] = ()
    footage: tuple[Footage, ...] = ()  # of plants, which have a scrubber instead
    scrubber: dict[str, Any] = field(default_factory=dict)  # what its scripts read
    rerun: Rerun | None = None  # if they are photos, and so can be corrected
    command: str = ""  # that applies the corrections; a batch's is on its index


def growth_of(outcome: Outcome, rerun: Rerun | None, place: Place) -> Growth:
    curves = list(outcome.curves())
    if not (footage := outcome.footage):
        return Growth(frames(outcome), curves)
    rerun = rerun if footage[0].shots[-1].tiles else None  # tracings cannot be corrected
    scrubber: dict[str, Any] = {"sequences": [_sequence_json(one, rerun) for one in footage]}
    if not rerun:
        return Growth([], curves, TO_CHECK, footage, scrubber)
    scrubber |= {"corrections": rerun.corrections, "input": rerun.digest}
    is_own = rerun.command and not place.in_batch
    command = fix_command((*rerun.command, "-o", place.as_typed)) if is_own else ""
    return Growth([], curves, (*TO_CHECK, *TO_CORRECT), footage, scrubber, rerun, command)


def _sequence_json(footage: Footage, rerun: Rerun | None) -> dict[str, Any]:
    organs = {n: {"name": name, "colour": organ_colour(n)} for n, name in footage.names.items()}
    shots = [_shot_json(shot, rerun) for shot in footage.shots]
    return {"shots": shots, "organs": organs, "region": footage.region}


def _shot_json(shot: Shot, rerun: Rerun | None) -> dict[str, Any]:
    return {
        "file": shot.path.name,
        "identity": rerun and rerun.photos[shot.path],
        "title": shot.title,
        "whole": shot.whole,
        "tiles": [(tile.box, tile.picture.url) for tile in shot.tiles],
        "organs": shot.organs,
        "bases": shot.bases,
        "doubts": shot.doubts,
    }
