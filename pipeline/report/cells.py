"""Results and grammars as a notebook shows them: small, since it keeps all of its cells."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Grammar
from lpipe.pipeline.job import Outcome
from lpipe.pipeline.report.listing import listing_of
from lpipe.pipeline.report.panels import Files, Panel, comparison, redrawing
from lpipe.pipeline.report.templates import filled
from lpipe.pipeline.report.verdict import verdict_on
from lpipe.render.png import to_png
from lpipe.render.svg import to_svg
from lpipe.render.turtle import Figure, figure_of

SIDE, BYTES = 600, 80_000  # to which a larger picture is reduced
LINES = 12  # of the settings, of the rules and of the warnings


def result_html(record: Mapping[str, Any], outcome: Outcome) -> str:
    """`record` is what `result.json` holds."""
    panels = comparison(outcome, {**outcome.files, **_drawn(outcome.figure, outcome.grammar)})
    verdict = verdict_on(record)
    lead = f"{verdict.headline}: {record['fit']:.3f}. {verdict.meaning}"
    return _cell(outcome.grammar, panels, record["warnings"], lead)


def grammar_html(grammar: Grammar, warnings: Sequence[str] = ()) -> str:
    """One that draws nothing, or too much, is shown as text."""
    try:
        figure = figure_of(grammar)
        draws = len(figure.segments) or len(figure.placements)
        panels = [redrawing(grammar, _drawn(figure, grammar, refit=True))] if draws else []
    except Refusal as refusal:
        panels, warnings = [], [*warnings, f"Not drawn: {refusal}"]
    return _cell(grammar, [replace(panel, title="") for panel in panels], warnings)


def _drawn(figure: Figure, grammar: Grammar, refit: bool = False) -> Files:
    if len(svg := to_svg(figure, grammar, grown=refit)) <= BYTES:
        return {"render.svg": svg}
    return {"render.png": to_png(figure, grammar, grown=refit, glance=True)}


def _cell(
    grammar: Grammar, panels: Iterable[Panel], warnings: Sequence[str], lead: str = ""
) -> str:
    small = (replace(panel, picture=panel.picture.within(SIDE, BYTES)) for panel in panels)
    return filled(
        "cell.html",
        lead=lead,
        warnings=warnings[:LINES],
        panels=[panel for panel in small if len(panel.picture.data) < 2 * BYTES],
        listing=listing_of(grammar, str(grammar), LINES),
    )
