"""What each kind of picture is handed, and what it hands back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from lpipe.core.errors import Refusal, naming
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.lsystem.grammar import Grammar
from lpipe.pipeline import previews
from lpipe.pipeline.frames import Frames
from lpipe.pipeline.previews import Preview
from lpipe.render.turtle import Figure
from lpipe.vision.io.decode import decode, is_picture
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster

FRAME_SIDE, FRAME_BYTES = 640, 100_000  # of the preview of one frame among several
OTHER_INPUTS = {".txt": "give words to `lpipe infer`", ".lsys": "give a grammar to `lpipe render`"}


@dataclass(frozen=True)
class Job:
    frames: Frames
    masks: Frames | None  # the user's own, for photos
    hints: Hints
    rng: np.random.Generator
    watch: Watch
    decoded: dict[Path, Raster | Painting] = field(default_factory=dict)  # and not yet asked for
    previews: dict[Path, Preview] = field(default_factory=dict)  # the latest read comes last

    def picture(self, path: Path) -> Raster | Painting:
        if path in self.decoded:
            return self.decoded.pop(path)  # a large picture's pixels may be most of the memory
        with self.watch.stage("read", f"reading {path.name}"):
            data = (self.masks and self.masks.held.get(path)) or self.frames.read(path)
            with naming(path):
                _require_no_other_input(path, data)
                picture = decode(data)
            self.keep(path, picture, data)
        return picture

    def keep(self, path: Path, picture: Raster | Painting, data: bytes = b"") -> None:
        """A preview for the report, if this is a frame of the first plant."""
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


@dataclass(frozen=True, kw_only=True)
class Outcome:
    grammar: Grammar
    figure: Figure  # what the grammar draws
    fit: float
    rule_found: bool
    words: tuple[str, ...]  # one a frame, and an empty one between sequences
    warnings: tuple[str, ...] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)  # its own fields of result.json
    files: Mapping[str, str | bytes] = field(default_factory=dict)  # its own, by name
    stages: Mapping[str, str | bytes] = field(default_factory=dict)  # SVG or PNG, for the report
    previews: Mapping[Path, Preview] = field(default_factory=dict)  # of the input, in order of time
