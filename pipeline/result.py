"""What a run found, and the folder that it is saved as."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lpipe.core.progress import Watch
from lpipe.core.version import VERSION
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.write import as_json
from lpipe.pipeline import files
from lpipe.pipeline.files import GRAMMAR, RECORD, REPORT
from lpipe.pipeline.job import Outcome
from lpipe.pipeline.report.cells import result_html
from lpipe.pipeline.report.page import report_html
from lpipe.pipeline.report.thumbnail import thumbnail_jpeg
from lpipe.render.png import to_png
from lpipe.render.svg import to_svg

FORMAT = 1  # of result.json


@dataclass(frozen=True)
class Origin:
    """What a result was made from, so that it can be made again."""

    source: dict[str, str | None]  # its name and hash
    options: dict[str, Any]
    inputs: tuple[Path, ...]  # every file that was read


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `run` or `evolve` found. Its fields mean what those of `result.json` do."""

    kind: str
    grammar: Grammar = field(repr=False)
    fit: float
    rule_found: bool
    words: tuple[str, ...] = field(repr=False)
    warnings: tuple[str, ...]
    timings: dict[str, float] = field(repr=False)
    _origin: Origin = field(repr=False)
    _outcome: Outcome = field(repr=False)

    def save(self, folder: files.PathLike) -> None:
        """Write the output files. A folder that has `result.json` has all the others too."""
        contents: dict[str, str | bytes] = {
            GRAMMAR: str(self.grammar),
            "word.txt": "".join(word + "\n" for word in self.words),
            "render.svg": to_svg(self._outcome.figure, self.grammar),
            "render.png": to_png(self._outcome.figure, self.grammar, glance=True),
            **self._outcome.files,
        }
        record = self.as_json()
        contents[REPORT] = report_html(record, self._outcome, contents)
        contents[RECORD] = json.dumps(record, indent=2) + "\n"
        for source in self._origin.inputs:
            files.require_apart((Path(folder) / name for name in contents), source)
        files.remove(Path(folder) / RECORD)
        for name, content in contents.items():
            files.write(Path(folder) / name, content)

    def _thumbnail(self) -> bytes:
        """For a batch's index."""
        return thumbnail_jpeg(self._outcome)

    def _repr_html_(self) -> str:
        """For notebooks."""
        return result_html(self.as_json(), self._outcome)

    def as_json(self) -> dict[str, Any]:
        """What `result.json` holds."""
        return {
            "version": FORMAT,
            "lpipe": VERSION,
            "input": self._origin.source,
            "options": self._origin.options,
            "kind": self.kind,
            "fit": self.fit,
            "rule_found": self.rule_found,
            "grammar": as_json(self.grammar),
            **self._outcome.facts,
            "timings": self.timings,
            "warnings": list(self.warnings),
        }


def result_of(kind: str, outcome: Outcome, origin: Origin, watch: Watch) -> Result:
    return Result(
        kind=kind,
        grammar=outcome.grammar,
        fit=outcome.fit,
        rule_found=outcome.rule_found,
        words=outcome.words,
        warnings=(*outcome.warnings, *watch.warnings),
        timings=watch.timings,
        _origin=origin,
        _outcome=outcome,
    )
