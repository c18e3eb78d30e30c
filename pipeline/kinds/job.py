"""What a solver is given: the input, the user's hints, and the means to read its pictures."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from lpipe.core.doubts import Doubt
from lpipe.core.errors import Refusal, naming
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.pipeline import previews
from lpipe.pipeline.corrections import Corrections
from lpipe.pipeline.frames import Frames
from lpipe.pipeline.previews import Preview
from lpipe.vision.io.decode import is_picture
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster

if TYPE_CHECKING:
    from lpipe.inference.drawing.candidate import Candidate
    from lpipe.vision.plant.traced import TracedFrame

FRAME_SIDE, FRAME_BYTES = 640, 100_000  # of the preview of one frame among several
LOST = "{}; check that render.svg has all that you need"
OTHER_INPUTS = {
    ".txt": "give words to `lpipe infer`",
    ".lsys": "give a grammar to `lpipe render`",
    ".rsml": "a tracing can be read only as a plant",
}


@dataclass(frozen=True)
class Job:
    frames: Frames
    masks: Frames | None  # the user's own, for photos
    hints: Hints
    rng: np.random.Generator
    watch: Watch
    fix: Corrections | None = None
    is_settled: Callable[[], bool] = lambda: False  # whether another kind has explained the input
    painted: "Candidate | None" = None  # its grammar as a painted figure, if that was found early
    traced: "Mapping[Path, TracedFrame]" = field(default_factory=dict)  # if the input is RSML
    decoded: dict[Path, Raster | Painting] = field(default_factory=dict)  # and not yet asked for
    previews: dict[Path, Preview] = field(default_factory=dict)  # the latest read comes last
    doubts: list[Doubt] = field(default_factory=list)  # about what was read
    notes: list[str] = field(default_factory=list)  # likewise

    def picture(self, path: Path) -> Raster | Painting:
        if path in self.decoded:
            return self.decoded.pop(path)  # a large picture's pixels may be most of the memory
        with self.watch.stage("read", f"reading {path.name}"):
            data = self.frames.read(path)
            with naming(self.frames.name_of(path)):
                _require_no_other_input(path, data)
            self.keep(path, picture := self.frames.decoded(path, data), data)
        if isinstance(picture, Painting):
            self.doubts.extend(Doubt("content_lost", LOST.format(w)) for w in picture.warnings)
        return picture

    def keep(self, path: Path, picture: Raster | Painting, data: bytes = b"") -> None:
        """Keep a preview for the report, if this is a frame of the first plant."""
        if path not in self.frames.sequences[0]:
            return
        is_frame = len(self.frames.paths) > 1
        side, size = (FRAME_SIDE, FRAME_BYTES) if is_frame else (previews.SIDE, previews.BYTES)
        preview = self.previews.pop(path, None) or previews.as_given(data, size)
        if not preview and isinstance(picture, Raster):
            preview = previews.of_raster(picture, side, size)
        if preview:
            self.previews[path] = preview


def _require_no_other_input(path: Path, data: bytes) -> None:
    if (advice := OTHER_INPUTS.get(path.suffix.lower())) and not is_picture(data):
        raise Refusal(f"this is not a picture; {advice}")
