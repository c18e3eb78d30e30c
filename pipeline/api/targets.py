"""The pictures that breeding aims at: line drawings, or the silhouettes of plants."""

from pathlib import Path

import numpy as np

from lpipe.core.errors import Refusal, naming
from lpipe.core.ink import Ink
from lpipe.inference.evolution.picture_fitness import PictureGoal, target_picture
from lpipe.pipeline.frames import Frames
from lpipe.vision.drawing.read import Drawing, read_drawing
from lpipe.vision.io.decode import decode
from lpipe.vision.io.raster import Raster
from lpipe.vision.recognise import recognise


def likeness_to(frames: Frames) -> tuple[PictureGoal, Ink]:
    """The goal, and the last frame's ink."""
    if len(frames.sequences) > 1:
        raise Refusal(f"{frames.source}: this holds several plants; give the folder of one")
    stages = [target_picture(_drawing(frames, path).ink) for path in frames.paths[:-1]]
    last = _drawing(frames, frames.paths[-1])
    return PictureGoal([*stages, target_picture(last.ink)], last.page, last.pen), last.ink


def _drawing(frames: Frames, path: Path) -> Drawing:
    data = frames.read(path)
    with naming(path):
        picture = decode(data)
        if isinstance(picture, Raster) and recognise(picture) == "plant":
            from lpipe.vision.plant.segment import segment

            grey = np.where(segment(picture), np.uint8(0), np.uint8(255))
            picture = Raster(np.dstack([grey] * 3), None)
        return read_drawing(picture)
