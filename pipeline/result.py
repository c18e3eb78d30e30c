"""What a run found, and the folder that it is saved as."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lpipe import files
from lpipe.core.version import VERSION
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.write import as_json
from lpipe.render.fit import Comparison, overlay_png
from lpipe.render.png import to_png
from lpipe.render.svg import to_svg
from lpipe.render.turtle import Figure

FORMAT = 1  # of result.json
NAMES = "grammar.lsys", "word.txt", "render.svg", "render.png", "overlay.png", "result.json"


@dataclass(frozen=True)
class Origin:
    """What a result was made from, so that it can be made again."""

    path: Path
    sha256: str
    options: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Result:
    kind: str
    grammar: Grammar = field(repr=False)
    fit: float
    rule_found: bool
    words: tuple[str, ...] = field(repr=False)
    warnings: tuple[str, ...]
    timings: dict[str, float] = field(repr=False)
    _origin: Origin = field(repr=False)
    _figure: Figure = field(repr=False)
    _comparison: Comparison = field(repr=False)

    def save(self, folder: files.PathLike) -> None:
        """Write the output files. A folder that has `result.json` has all the others too."""
        paths = [Path(folder) / name for name in NAMES]
        files.require_apart(paths, self._origin.path)
        contents: tuple[str | bytes, ...] = (
            str(self.grammar),
            "".join(word + "\n" for word in self.words),
            to_svg(self._figure, self.grammar),
            to_png(self._figure, self.grammar),
            overlay_png(self._comparison),
            json.dumps(self._record(), indent=2) + "\n",
        )
        files.remove(paths[-1])
        for path, content in zip(paths, contents, strict=True):
            files.write(path, content)

    def _record(self) -> dict[str, Any]:
        return {
            "version": FORMAT,
            "lpipe": VERSION,
            "input": {"name": self._origin.path.name, "sha256": self._origin.sha256},
            "options": self._origin.options,
            "kind": self.kind,
            "fit": self.fit,
            "rule_found": self.rule_found,
            "grammar": as_json(self.grammar),
            "timings": self.timings,
            "warnings": self.warnings,
        }
