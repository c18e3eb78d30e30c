"""Results and grammars as a notebook shows them: small, since it keeps all of its cells."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Grammar
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.previews import Panel
from lpipe.pipeline.report.listing import few, listing_of
from lpipe.pipeline.report.panels import comparison, redrawing
from lpipe.pipeline.report.templates import filled
from lpipe.pipeline.verdict import Verdict
from lpipe.render.png import to_png
from lpipe.render.svg import to_svg
from lpipe.render.turtle import Figure, figure_of

SIDE, BYTES = 600, 80_000  # to which a larger picture is reduced
LINES = 12  # of the settings, of the rules and of the warnings


def result_html(outcome: Outcome, verdict: Verdict) -> str:
    panels = comparison(outcome, _drawn(outcome.figure, outcome.grammar))
    score = f"{outcome.fit_name.capitalize()} {outcome.fit:.3f}."
    return _cell(outcome.grammar, panels, verdict, outcome.notes, score)


def grammar_html(grammar: Grammar, verdict: Verdict | None = None) -> str:
    """A grammar's figure and rules. One that draws nothing, or too much, has only its rules."""
    panels, notes = [], []
    try:
        figure = figure_of(grammar)
        if len(figure.segments) or len(figure.placements):
            panels = [replace(redrawing(grammar, _drawn(figure, grammar, refit=True)), title="")]
    except Refusal as refusal:
        notes = [f"Not drawn: {refusal}"]
    return _cell(grammar, panels, verdict, notes)


def _drawn(figure: Figure, grammar: Grammar, refit: bool = False) -> str | bytes:
    """The figure as an SVG if that is small, and otherwise as a PNG."""
    svg = to_svg(figure, grammar, grown=refit)
    return svg if len(svg) <= BYTES else to_png(figure, grammar, grown=refit, glance=True)


def _cell(
    grammar: Grammar,
    panels: Iterable[Panel],
    verdict: Verdict | None,
    notes: Sequence[str],
    score: str = "",
) -> str:
    small = (replace(panel, picture=panel.picture.within(SIDE, BYTES)) for panel in panels)
    return filled(
        "cell.html",
        verdict=verdict,
        score=score,
        warnings=few(verdict.warnings(notes) if verdict else notes, LINES),
        panels=[panel for panel in small if len(panel.picture.data) < 2 * BYTES],
        listing=listing_of(grammar, str(grammar), LINES),
    )
