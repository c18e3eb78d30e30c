"""Line drawings of one plant over time, or of several plants of a species."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from lpipe.core.errors import Refusal, naming
from lpipe.inference.drawing.sequence.frames import Spelling, spell_frames
from lpipe.inference.drawing.sequence.solver import Plants, infer_growth, settled
from lpipe.inference.words import account
from lpipe.pipeline.job import Job, Outcome
from lpipe.pipeline.kinds.drawing import outcome_of, read, search
from lpipe.vision.drawing.read import Drawing

ALONE = "The frames' words gave no exact rule, so this grammar comes from {} alone."
UNRELATED = "These frames show no growth. If they are separate pictures, use `lpipe batch`."


def solve(job: Job) -> Outcome:
    drawings, skipped = _read_all(job)
    with job.watch.stage("spell", "spelling the frames"):
        found = spell_frames(list(drawings.values()), job.hints.angle, job.watch)
        spellings = {path: word for path, word in zip(drawings, found, strict=True) if word}
        skipped += [
            f"Skipped {path}: no steps of one length and turns of one angle draw it"
            for path in drawings
            if path not in spellings
        ]
        runs = _unbroken(job, spellings)
        plants = settled([[spellings[path] for path in run] for run in runs], job.rng, job.watch)
    last = runs[0][-1] if runs else list(drawings)[-1]
    with naming(job.frames.source), job.watch.stage("infer", "searching for rules"):
        outcome = _outcome(job, plants, last, drawings[last])
    shown = {path: job.previews[path] for path in (runs[0] if runs else [last])}
    warnings = *skipped, *outcome.warnings, *[UNRELATED] * (len(drawings) > 1 and not runs)
    return replace(outcome, previews=shown, warnings=warnings)


def _read_all(job: Job) -> tuple[dict[Path, Drawing], list[str]]:
    drawings, faults = {}, []
    for path in job.frames.paths:
        try:
            drawings[path] = read(job, path)
        except Refusal as refusal:
            faults.append(str(refusal))
    if not drawings:
        raise Refusal(f"{job.frames.source}: no frame can be read. The first is {faults[0]}")
    return drawings, [f"Skipped {fault}" for fault in faults]


def _unbroken(job: Job, spellings: Mapping[Path, Spelling]) -> list[list[Path]]:
    """Each sequence, split where a frame is lost. A frame left alone shows no growth."""
    groups = (
        group for paths in job.frames.sequences for group in groupby(paths, spellings.__contains__)
    )
    runs = [list(run) for spelled, run in groups if spelled]
    return [run for run in runs if len(run) > 1]


def _outcome(job: Job, plants: Plants, path: Path, last: Drawing) -> Outcome:
    """Words show only letters that draw. If one plant needs others, its last frame is searched."""
    growth = infer_growth(plants, job.hints, job.rng, job.watch) if plants else None
    words = tuple(word for plant in plants for word in ("", *(frame.word for frame in plant)))[1:]
    if growth is None or (len(plants) == 1 and not growth.is_exact and job.hints.method != "paper"):
        alone = outcome_of(search(job, last), last)
        if growth is None or alone.rule_found:
            warnings = (ALONE.format(path), *alone.warnings)
            return replace(alone, words=words or alone.words, warnings=warnings)
    facts = {"grammar": account.record(growth.finding, growth.corpus)}
    return replace(
        outcome_of(growth.reading, last), words=words, warnings=growth.cautions, facts=facts
    )
