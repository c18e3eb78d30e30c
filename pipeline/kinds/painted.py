"""A picture that may be a painted tree or fern, which is a drawing however solid it looks."""

from typing import TYPE_CHECKING

from lpipe.core.budget import Budget
from lpipe.pipeline.kinds.job import Job
from lpipe.pipeline.kinds.table import PLANT, ResultKind
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster
from lpipe.vision.silhouette import looks_painted, silhouette_of

if TYPE_CHECKING:
    from lpipe.inference.drawing.candidate import Candidate


def painted_figure(
    picture: Raster | Painting, *, job: Job, seen_as: ResultKind
) -> "Candidate | None":
    """Its grammar as a stem with smaller copies. The solver is imported only for a likely one."""
    if not (isinstance(picture, Raster) and looks_painted(picture, flatly=seen_as is PLANT)):
        return None
    from lpipe.inference.drawing.painted.solver import solve_painted

    if not (silhouette := silhouette_of(picture)):
        return None
    return solve_painted(silhouette, job.hints, Budget(job.watch), closely=seen_as is PLANT)
