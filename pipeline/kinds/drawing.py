"""One line drawing."""

from lpipe.core.errors import naming
from lpipe.inference.drawing.infer import infer_drawing
from lpipe.job import Job, Outcome
from lpipe.render.fit import overlay_png
from lpipe.vision.drawing import read_drawing


def solve(job: Job) -> Outcome:
    (path,) = job.frames.paths
    picture = job.picture(path)
    with naming(path):
        with job.watch.stage("segment", "finding lines"):
            drawing = read_drawing(picture)
            del picture  # a large picture's pixels may be most of the memory
        with job.watch.stage("infer", "searching for rules"):
            reading = infer_drawing(drawing, job.rng, job.watch)
    return Outcome(
        grammar=reading.grammar,
        figure=reading.figure,
        fit=reading.comparison.fit,
        rule_found=reading.rule_found,
        words=(reading.word,),
        warnings=reading.grammar.notes,
        files={"overlay.png": overlay_png(reading.comparison)},
    )
