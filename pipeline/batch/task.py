"""One input's work, and the little that is kept in memory of how it went."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lpipe.pipeline.files import RECORD
from lpipe.pipeline.frames import Frames, find_frames
from lpipe.pipeline.settings import Settings

THUMBNAIL = "thumbnail.jpg"  # in a result's folder, for the index


@dataclass(frozen=True)
class Task:
    name: str
    source: Path | Frames
    folder: Path
    settings: Settings
    seconds: float  # after which it has hung
    gigabytes: float  # of memory that it may take

    def frames(self) -> Frames:
        return find_frames(self.source)

    def is_done(self) -> bool:
        """Whether its folder holds the result of this very input and these very options."""
        record, options = stored(self.folder), self.settings.record()
        was_cut_short = "time limit" in str(record.get("warnings"))
        if isinstance(before := record.get("options"), dict) and not was_cut_short:
            before["time_limit"] = options["time_limit"]  # which made no difference
        return before == options and record.get("input") == self.frames().record()


def stored(folder: Path, name: str = RECORD) -> dict[str, Any]:
    """The fields of a JSON file in a folder, or nothing if it is missing or damaged."""
    try:
        record = json.loads((folder / name).read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}
