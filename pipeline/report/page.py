"""A run's report."""

from collections.abc import Iterator, Mapping
from itertools import takewhile
from typing import Any

from lpipe.lsystem.grammar import Grammar
from lpipe.pipeline.files import GRAMMAR, REPORT
from lpipe.pipeline.job import Outcome
from lpipe.pipeline.report import panels
from lpipe.pipeline.report.curves import growth_curves
from lpipe.pipeline.report.listing import RULE_LETTERS, cut, few, listing_of
from lpipe.pipeline.report.model import load_of, model_of
from lpipe.pipeline.report.sliders import sliders_for
from lpipe.pipeline.report.templates import filled
from lpipe.pipeline.report.verdict import verdict_on

SCRIPTS = "expression.js", "rewrite.js", "turtle.js", "paint.js", "play.js"
GRAMMAR_LETTERS = 400_000  # a longer grammar is not put in the page
LINES = 300  # that are listed of the settings, of the rules and of the warnings
WORD_LETTERS = 1200  # that are shown of the word, and of the comments


def report_html(record: Mapping[str, Any], outcome: Outcome, files: panels.Files) -> str:
    """`record` is what `result.json` holds, and `files` are the others that are written."""
    grammar, text = outcome.grammar, str(files[GRAMMAR])
    plays = len(text) <= GRAMMAR_LETTERS and load_of(outcome.figure) <= 1
    notes = (note for note in grammar.notes if note not in record["warnings"])
    comparison = list(panels.comparison(outcome, files))
    return filled(
        REPORT,
        SCRIPTS if plays else (),
        record=record,
        name=record["input"]["name"] or "A bred figure",
        verdict=verdict_on(record),
        warnings=few([cut(warning, RULE_LETTERS) for warning in record["warnings"]], LINES),
        facts=dict(_facts(record, grammar)),
        comparison=comparison if len(comparison) > 1 or not plays else [],
        frames=panels.frames(outcome),
        stages=list(panels.stages(outcome)),
        curves=list(growth_curves(outcome)),
        word=cut(_last_word(outcome), WORD_LETTERS),
        listing=listing_of(grammar, text, LINES),
        notes=cut(" ".join(notes), WORD_LETTERS),
        model=model_of(grammar, outcome.figure) if plays else None,
        sliders=list(sliders_for(grammar, record["kind"])) if plays else [],
        ground=panels.ground_for(grammar),
        files=sorted(files),
    )


def _last_word(outcome: Outcome) -> str:
    """Of the first plant, which the pictures show."""
    return ["", *takewhile(bool, outcome.words)][-1]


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
