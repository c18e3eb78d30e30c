"""A run's report."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from lpipe.job import Outcome
from lpipe.lsystem.grammar import Grammar
from lpipe.report import panels
from lpipe.report.curves import growth_curves
from lpipe.report.model import is_playable, model_of
from lpipe.report.sliders import sliders_for
from lpipe.report.templates import filled
from lpipe.report.verdict import verdict_on

REPORT = "report.html"
SCRIPTS = "expression.js", "rewrite.js", "turtle.js", "paint.js", "play.js"
GRAMMAR_LETTERS = 400_000  # a longer grammar is not put in the page
LINES = 300  # that are listed of the settings, of the rules and of the warnings
SETTING_LETTERS, RULE_LETTERS, WORD_LETTERS = 110, 700, 1200  # that are shown of each


@dataclass(frozen=True)
class Line:
    text: str
    rule: int | None = None  # its number; the axiom's is one past the last rule's


def report_html(record: Mapping[str, Any], outcome: Outcome, files: panels.Files) -> str:
    """`record` is what `result.json` holds, and `files` are the others that are written."""
    grammar, text = outcome.grammar, str(files["grammar.lsys"])
    plays = len(text) <= GRAMMAR_LETTERS and is_playable(outcome.figure)
    warnings = [cut(warning, RULE_LETTERS) for warning in record["warnings"]]
    return filled(
        REPORT,
        SCRIPTS if plays else (),
        record=record,
        name=record["input"]["name"] or "A bred figure",
        verdict=verdict_on(record),
        warnings=_few(warnings),
        facts=dict(_facts(record, grammar)),
        comparison=list(panels.comparison(outcome, files)),
        frames=panels.frames(outcome),
        stages=list(panels.stages(outcome)),
        curves=list(growth_curves(outcome)),
        word=cut(next((word for word in reversed(outcome.words) if word), ""), WORD_LETTERS),
        listing=list(listing(text, len(grammar.rules))),
        model=model_of(grammar, outcome.figure) if plays else None,
        sliders=list(sliders_for(grammar)) if plays else [],
        ground=panels.ground_for(outcome),
        files=sorted(files),
    )


def listing(text: str, rules: int) -> Iterator[Line]:
    """A grammar file ends with its axiom and its rules."""
    lines = text.split("\n")[:-1]
    settings, (axiom, *productions) = lines[: -rules - 1], lines[-rules - 1 :]
    for line in _few(settings):
        yield Line(cut(line, RULE_LETTERS if line.startswith("#") else SETTING_LETTERS))
    yield Line(cut(axiom, RULE_LETTERS), rules)
    for number, line in enumerate(_few(productions)):
        yield Line(cut(line, RULE_LETTERS), number if number < LINES else None)


def cut(text: str, letters: int) -> str:
    return text if len(text) <= letters else f"{text[:letters]} … ({len(text):,} characters)"


def _few(lines: list[str]) -> list[str]:
    return lines[:LINES] + [f"… and {len(lines) - LINES:,} more"] * (len(lines) > LINES)


def _facts(record: Mapping[str, Any], grammar: Grammar) -> Iterator[tuple[str, str]]:
    yield "Rules", f"{len(grammar.rules):,}"
    if grammar.rules and (steps := grammar.iterations()) is not None:
        yield "Steps", f"{steps:,}"
    for key in "tips", "evaluations":
        if key in record:
            yield key.capitalize(), f"{record[key]:,}"
    if repeats := record.get("repeats"):
        yield "Repeats", ", ".join(map(str, repeats[:8])) + " …" * (len(repeats) > 8)
    if forecast := record.get("forecast"):
        error, still = forecast["error"], forecast["error_without_growth"]
        yield "Forecast of the last frame", f"{error:.3g} {forecast['unit']} off"
        yield "Assuming no growth", f"{still:.3g} {forecast['unit']} off"
