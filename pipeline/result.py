"""What a run found, and the folder that it is saved as."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lpipe.core.progress import Watch
from lpipe.core.version import VERSION
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.write import as_json
from lpipe.pipeline import files, outputs
from lpipe.pipeline.files import GRAMMAR, OVERLAY, RECORD, REPORT
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.report.pages import report_html, result_html
from lpipe.pipeline.report.panels import thumbnail_jpeg
from lpipe.pipeline.report.shell import Place
from lpipe.pipeline.rerun import Rerun
from lpipe.pipeline.verdict import Judged, verdict_with_fit
from lpipe.render.png import to_png
from lpipe.render.svg import to_svg

FORMAT = 1  # of result.json


@dataclass(frozen=True)
class Origin:
    """What a result was made from, so that it can be made again."""

    source: dict[str, str | None]  # its name and hash
    options: dict[str, Any]
    inputs: tuple[Path, ...]  # every file that was read
    rerun: Rerun | None = None  # of a run, which corrections can change


@dataclass(frozen=True, kw_only=True)
class Result(Judged):
    """What `run` or `evolve` found. Its fields mean what those of `result.json` do."""

    grammar: Grammar = field(repr=False)
    fit: float
    rule_found: bool
    words: tuple[str, ...] = field(repr=False)
    warnings: tuple[str, ...]
    timings: dict[str, float] = field(repr=False)
    _origin: Origin = field(repr=False)
    _outcome: Outcome = field(repr=False)

    def save(self, folder: files.PathLike) -> None:
        """Write the output files. A folder that has `result.json` has all the others too.

        A file there that lpipe did not write, or that has been changed, is renamed with a warning.
        """
        outputs.tell(self._save(Place(Path(folder), as_typed=Path(folder)), {}))

    def _save(self, place: Place, more: dict[str, bytes]) -> list[str]:
        outcome, origin = self._outcome, self._origin
        contents: dict[str, str | bytes] = {
            GRAMMAR: str(self.grammar),
            "word.txt": "".join(word + "\n" for word in self.words),
            "render.svg": to_svg(outcome.figure, self.grammar),
            "render.png": to_png(outcome.figure, self.grammar, glance=True),
            **({OVERLAY: outcome.overlay} if outcome.overlay else {}),
            **outcome.files(),
            **more,
        }
        title = origin.source["name"] or outcome.kind.noun.capitalize()
        seed = origin.options["seed"]
        contents[REPORT] = report_html(
            outcome,
            self._verdict,
            contents,
            title=title,
            seed=seed,
            place=place,
            inputs=origin.inputs,
            rerun=origin.rerun,
        )
        contents[RECORD] = json.dumps(self.as_json(), indent=2) + "\n"
        return outputs.save_folder(place.folder, contents, origin.inputs)

    def as_json(self) -> dict[str, Any]:
        """What `result.json` holds."""
        return {
            "version": FORMAT,
            "lpipe": VERSION,
            "input": self._origin.source,
            "options": self._origin.options,
            "kind": self.kind,
            **self._verdict.as_json(),
            "fit": self.fit,
            "rule_found": self.rule_found,
            "grammar": as_json(self.grammar),
            **self._outcome.json_fields(),
            "timings": self.timings,
            "warnings": list(self.warnings),
        }

    def _thumbnail(self) -> bytes:
        """The JPEG that a batch's index shows."""
        return thumbnail_jpeg(self._outcome)

    def _repr_html_(self) -> str:
        """The cell that a notebook shows."""
        return result_html(self._outcome, self._verdict)


def result_of(outcome: Outcome, origin: Origin, watch: Watch) -> Result:
    verdict = verdict_with_fit(
        outcome.kind,
        outcome.judged_fit,
        (*outcome.doubts, *watch.doubts),
        outcome.explained_by,
        rule_found=outcome.rule_found,
    )
    return Result(
        kind=outcome.kind.name,
        verdict=verdict.grade,
        explained_by=verdict.explained_by,
        doubts=verdict.doubts,
        grammar=outcome.grammar,
        fit=outcome.fit,
        rule_found=outcome.rule_found,
        words=outcome.words,
        warnings=verdict.warnings(outcome.notes),
        timings=watch.timings,
        _origin=origin,
        _outcome=outcome,
    )
