"""Line drawings of one plant over time, or of several plants of a species."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from lpipe.core.doubts import Doubt, skipped
from lpipe.core.errors import Refusal, naming
from lpipe.inference.drawing.infer import infer_drawing
from lpipe.inference.drawing.sequence.frames import SpelledFrame, spell_frames
from lpipe.inference.drawing.sequence.solver import (
    Plants,
    SequenceReading,
    draws_earlier_frames,
    infer_sequence,
    reread_frames,
)
from lpipe.inference.words import account
from lpipe.pipeline.kinds.drawing import DrawingOutcome, outcome_of, read
from lpipe.pipeline.kinds.job import Job
from lpipe.pipeline.previews import CURVES, Panel, preview_of
from lpipe.render.charts import Series, curves_chart
from lpipe.vision.drawing.read import Drawing

ALONE = "The frames' words gave no exact rule, so this grammar comes from {} alone."
UNPREDICTED = Doubt(
    "unrelated_frames",
    "The last frame's rule does not draw those before it. Give frames of one figure that are "
    "one step apart, or use `lpipe batch` for separate pictures.",
)
UNRELATED = Doubt(
    "unrelated_frames",
    "These frames show no growth. If they are separate pictures, use `lpipe batch`.",
)
UNCHANGED = Doubt(
    "no_growth", "The last two frames show the same figure. Give frames that are one step apart."
)
UNSPELLED = "no steps of one length and turns of one angle draw it; replace it or take it out"


@dataclass(frozen=True, kw_only=True)
class DrawnFramesOutcome(DrawingOutcome):
    growth: SequenceReading | None  # None if the grammar comes from one frame alone

    def json_fields(self) -> dict[str, Any]:
        """The words' evidence for each rule is added to the grammar."""
        fields = super().json_fields()
        if self.growth:
            fields["grammar"] = account.record(self.growth.finding, self.growth.corpus)
        return fields

    def curves(self) -> Iterator[Panel]:
        plants = (list(words) for is_word, words in groupby(self.words, bool) if is_word)
        series = []
        for number, words in enumerate(plants, 1):
            steps = np.array([sum(map(word.count, self.grammar.draw)) for word in words], float)
            series.append(Series(f"plant {number}", np.arange(1.0, len(words) + 1), steps))
        if len(self.words) > 1:
            chart = curves_chart(series[:CURVES], "frame", "steps")
            yield Panel("Size", "The steps that are drawn in each frame.", preview_of(chart))


def solve(job: Job) -> DrawnFramesOutcome:
    doubts, job = [*job.frames.order_doubts()], replace(job, frames=job.frames.in_order())
    drawings, faults = _read_all(job)
    with job.watch.stage("spell", "spelling the frames"):
        found = spell_frames(list(drawings.values()), job.hints.angle, job.watch)
        spellings = {path: word for path, word in zip(drawings, found, strict=True) if word}
        for path in drawings.keys() - spellings:
            faults[path] = f"{job.frames.name_of(path)}: {UNSPELLED}"
        runs = _unbroken(job, spellings)
        plants = reread_frames(
            [[spellings[path] for path in run] for run in runs], job.rng, job.watch
        )
    last = runs[0][-1] if runs else list(drawings)[-1]
    with naming(job.frames.source), job.watch.stage("infer", "searching for rules"):
        outcome = _outcome(job, plants, last, drawings[last])
    doubts += [
        skipped(faults[path], frame)
        for paths in job.frames.sequences
        for frame, path in enumerate(paths, 1)
        if path in faults
    ]
    if len(drawings) > 1 and not runs:
        doubts.append(UNRELATED)
    if plants and all(plant[-1].word == plant[-2].word for plant in plants):
        doubts.append(UNCHANGED)
    shown = {path: job.previews[path] for path in (runs[0] if runs else [last])}
    return replace(outcome, previews=shown, doubts=(*doubts, *outcome.doubts))


def _read_all(job: Job) -> tuple[dict[Path, Drawing], dict[Path, str]]:
    """The frames that can be read, and for each other the reason why not. The last tells most."""
    drawings, faults = dict[Path, Drawing](), dict[Path, str]()
    for path in (path for paths in job.frames.sequences for path in reversed(paths)):
        if drawings and job.watch.overdue:
            faults[path] = f"{job.frames.name_of(path)}, since the time was up"
            continue
        try:
            drawings[path] = read(job, path, job.picture(path))
        except Refusal as refusal:
            faults[path] = str(refusal)
    if not drawings:
        first = faults[job.frames.paths[0]]
        raise Refusal(f"{job.frames.source}: no frame can be read. The first is {first}")
    return {path: drawings[path] for path in job.frames.paths if path in drawings}, faults


def _unbroken(job: Job, spellings: Mapping[Path, SpelledFrame]) -> list[list[Path]]:
    """The runs of two or more consecutive frames that could all be spelled."""
    groups = (
        group for paths in job.frames.sequences for group in groupby(paths, spellings.__contains__)
    )
    runs = [list(run) for spelled, run in groups if spelled]
    return [run for run in runs if len(run) > 1]


def _outcome(job: Job, plants: Plants, path: Path, last: Drawing) -> DrawnFramesOutcome:
    """The rules of the frames' words, or else those that a search of the last frame finds.

    Words show only the letters that draw, so a system with other letters needs that search.
    """
    growth = infer_sequence(plants, job.hints, job.rng, job.watch) if plants else None
    words = tuple(word for plant in plants for word in ("", *(frame.word for frame in plant)))[1:]
    if growth is None or (len(plants) == 1 and not growth.is_exact and job.hints.method != "paper"):
        reading = infer_drawing(last, job.hints, job.rng, job.watch)
        if growth is None or reading.rule_found:
            alone = DrawnFramesOutcome(**vars(outcome_of(reading, last)), growth=None)
            notes = (ALONE.format(job.frames.name_of(path)), *alone.notes)
            if plants and not draws_earlier_frames(reading.grammar, plants[0]):
                alone = replace(alone, doubts=(*alone.doubts, UNPREDICTED))
            return replace(alone, words=words or alone.words, notes=notes)
    outcome = DrawnFramesOutcome(**vars(outcome_of(growth, last)), growth=growth)
    return replace(outcome, words=words, notes=growth.notes)
