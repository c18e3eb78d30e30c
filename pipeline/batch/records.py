"""Stored `result.json` files, read back as typed values."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from lpipe.core.doubts import Doubt, Explanation
from lpipe.pipeline.files import RECORD, read_json
from lpipe.pipeline.kinds.table import KINDS, PLANT
from lpipe.pipeline.verdict import Grade, Verdict, verdict_with_fit

# lpipe 0.1.0 stored no doubts. These are the openings of its warnings that were doubts.
_OLD_WARNINGS = {
    "The time limit": "cut_short",
    "Skipped ": "skipped_frame",
    "This looks like": "kind_overruled",
    "No rule found: these are the best": "partial_fit",
    "The redrawing differs": "partial_fit",
    "The grammar draws only part": "partial_fit",
    "No rule found": "no_rule",
    "No rule that grows": "no_growth",
    "These frames show no growth": "unrelated_frames",
    "The words hold errors": "corrected_words",
    "The words do not determine": "undetermined",
    "dropped from the SVG": "content_lost",
    "Not every frame has a date": "undated",
    "Forecasts are doubtful": "forecast_failed",
}
_UNCHECKED = Doubt(
    "unchecked", "An earlier lpipe made this and did not check it. Delete its folder to redo it."
)


@dataclass(frozen=True)
class StoredResult:
    name: str  # of its input
    source: dict[str, str | None]  # that name and the input's hash
    options: dict[str, Any]
    kind: str
    fit: float
    rule_found: bool
    verdict: Verdict
    warnings: tuple[str, ...]

    @property
    def was_cut_short(self) -> bool:
        return any(doubt.code == "cut_short" for doubt in self.verdict.doubts)


def read_result(folder: Path) -> StoredResult | None:
    """The folder's `result.json`, or None if that is missing or damaged."""
    record = read_json(folder / RECORD)
    try:
        return StoredResult(
            str(record["input"]["name"]),
            record["input"],
            dict(record["options"]),
            record["kind"],
            record["fit"] + 0.0,
            record["rule_found"],
            _stored_verdict(record) if "verdict" in record else _old_verdict(record),
            tuple(map(str, record["warnings"])),
        )
    except (AttributeError, LookupError, TypeError, ValueError):
        return None


def owner_of(folder: Path) -> str:
    """The name of the input whose result a folder holds; empty if it holds none."""
    result = read_result(folder)
    return result.name if result else ""


def parameter_units(folder: Path) -> dict[str, str]:
    """The unit of each parameter of a result's growth model; none if it has no such model."""
    model = read_json(folder / RECORD).get("model")
    parameters = model.items() if isinstance(model, dict) else ()
    return {name: str(own.get("unit") or "") for name, own in parameters if isinstance(own, dict)}


def _stored_verdict(record: dict[str, Any]) -> Verdict:
    if record["verdict"] not in get_args(Grade):
        raise ValueError(record["verdict"])
    doubts = (Doubt(str(d["code"]), str(d["message"]), d.get("frame")) for d in record["doubts"])
    return Verdict(record["verdict"], record["explained_by"], tuple(doubts))


def _old_verdict(record: dict[str, Any]) -> Verdict:
    """The verdict on a record of lpipe 0.1.0, as far as its keys and warnings tell."""
    kind, rule_found = KINDS[record["kind"]], record["rule_found"]
    doubts = [Doubt(code, text) for text in record["warnings"] if (code := _old_code(text))]
    is_population = "log_likelihoods" in record
    explained_by: Explanation
    if kind is PLANT:
        doubts.append(_UNCHECKED)
        explained_by = "model" if is_population or "time_unit" in record else "copy"
    elif any(doubt.code == "no_rule" for doubt in doubts):
        explained_by = "copy"
    else:
        explained_by = "model" if "log_likelihood" in record["grammar"] else "rule"
    fit = None if is_population else record["fit"]
    return verdict_with_fit(kind, fit, doubts, explained_by, rule_found=rule_found)


def _old_code(warning: str) -> str | None:
    return next((code for start, code in _OLD_WARNINGS.items() if warning.startswith(start)), None)
