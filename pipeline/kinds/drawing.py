"""One line drawing."""

from pathlib import Path

from lpipe.core.errors import naming
from lpipe.inference.drawing.infer import Reading, infer_drawing
from lpipe.job import Job, Outcome
from lpipe.lsystem.write import as_json
from lpipe.render.fit import overlay_png
from lpipe.vision.drawing import Drawing, read_drawing


def solve(job: Job) -> Outcome:
    (path,) = job.frames.paths
    drawing = read(job, path)
    with naming(path), job.watch.stage("infer", "searching for rules"):
        return outcome_of(search(job, drawing))


def read(job: Job, path: Path) -> Drawing:
    picture = job.picture(path)
    with naming(path), job.watch.stage("segment", "finding lines"):
        return read_drawing(picture)


def search(job: Job, drawing: Drawing) -> Reading:
    if job.hints.method == "paper":
        from lpipe.inference.drawing.growth import infer_spelled

        return infer_spelled(drawing, job.hints, job.rng, job.watch)
    return infer_drawing(drawing, job.hints, job.rng, job.watch)


def outcome_of(reading: Reading) -> Outcome:
    return Outcome(
        grammar=reading.grammar,
        figure=reading.figure,
        fit=reading.comparison.fit,
        rule_found=reading.rule_found,
        words=(reading.word,),
        warnings=reading.grammar.notes,
        facts={"alternatives": [as_json(grammar) for grammar in reading.alternatives]},
        files={"overlay.png": overlay_png(reading.comparison)},
    )
