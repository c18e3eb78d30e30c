"""What each kind of picture is handed, and what it hands back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from lpipe import files
from lpipe.core.errors import naming
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.frames import Frames
from lpipe.lsystem.grammar import Grammar
from lpipe.render.turtle import Figure
from lpipe.vision.art.marks import Painting
from lpipe.vision.decode import decode
from lpipe.vision.raster import Raster


@dataclass(frozen=True)
class Job:
    frames: Frames
    masks: Frames | None  # the user's own, for photos
    hints: Hints
    rng: np.random.Generator
    watch: Watch
    decoded: dict[Path, Raster | Painting] = field(default_factory=dict)  # and not yet asked for

    def picture(self, path: Path) -> Raster | Painting:
        if path in self.decoded:
            return self.decoded.pop(path)  # a large picture's pixels may be most of the memory
        with self.watch.stage("read", f"reading {path.name}"):
            data = files.read_bytes(path)
            with naming(path):
                return decode(data)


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
