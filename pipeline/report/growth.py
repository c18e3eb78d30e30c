"""The part of a report in which frames are checked and corrected, and its curves of growth."""

import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lpipe.pipeline.footage import Footage, Shot
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.previews import Panel
from lpipe.pipeline.report.panels import frames
from lpipe.pipeline.report.shell import Place, quoted
from lpipe.pipeline.rerun import Rerun
from lpipe.render.charts import organ_colour

TO_CHECK, TO_CORRECT = ("photo-view.js", "scrubber.js"), ("corrections.js", "corrector.js")
CORRECTIONS = "corrections.json"  # as the page saves them


@dataclass(frozen=True)
class Growth:
    frames: list[Panel]  # of drawings
    curves: list[Panel]
    scripts: tuple[str, ...] = ()
    footage: Footage | None = None  # of plants, which have a scrubber instead
    scrubber: dict[str, Any] = field(default_factory=dict)  # what its scripts read
    rerun: Rerun | None = None  # if they are photos, and so can be corrected
    command: str = ""  # that applies the corrections


def growth_of(outcome: Outcome, rerun: Rerun | None, place: Place) -> Growth:
    curves = list(outcome.curves())
    if not (footage := outcome.footage):
        return Growth(frames(outcome), curves)
    organs = {n: {"name": name, "colour": organ_colour(n)} for n, name in footage.names.items()}
    rerun = rerun if footage.shots[-1].tiles else None  # tracings cannot be corrected
    shots = [_as_json(shot, rerun) for shot in footage.shots]
    scrubber: dict[str, Any] = {"shots": shots, "organs": organs, "region": footage.region}
    if not rerun:
        return Growth([], curves, TO_CHECK, footage, scrubber)
    scrubber |= {"corrections": rerun.corrections, "input": rerun.sha256}
    command = _command(rerun, place)
    return Growth([], curves, (*TO_CHECK, *TO_CORRECT), footage, scrubber, rerun, command)


def _as_json(shot: Shot, rerun: Rerun | None) -> dict[str, Any]:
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


def _command(rerun: Rerun, place: Place) -> str:
    if not rerun.command:
        return ""
    output = () if place.in_batch else ("-o", place.as_typed)
    words = *rerun.command, *output, "--fix", CORRECTIONS
    return " ".join(quoted(w) if isinstance(w, Path) else shlex.quote(w) for w in words)
