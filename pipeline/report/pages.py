"""A result as HTML: a run's report, and a notebook's cell for a result or a grammar."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from urllib.parse import quote
from zlib import crc32

from lpipe.core.errors import Refusal
from lpipe.core.version import VERSION
from lpipe.lsystem.grammar import Grammar
from lpipe.pipeline.files import GRAMMAR, REPORT
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.previews import BYTES, Panel
from lpipe.pipeline.report.growth import growth_of
from lpipe.pipeline.report.panels import (
    comparison,
    drawn,
    ground_for,
    next_steps,
    redrawing,
    samples,
)
from lpipe.pipeline.report.player import load_of, model_of, sliders_for
from lpipe.pipeline.report.shell import Place
from lpipe.pipeline.report.templates import cut, few, filled
from lpipe.pipeline.rerun import Rerun
from lpipe.pipeline.verdict import Verdict
from lpipe.render.turtle import figure_of

ENGINE = "expression.js", "branches.js", "rewrite.js", "turtle.js", "sheet.js", "paint.js"
SCRIPTS = *ENGINE, "save.js", "play.js"
GRAMMAR_LETTERS = 400_000  # a longer grammar is not put in the page
LINES = 300  # that are listed of the settings, of the rules and of the warnings
WORD_LETTERS = 1200  # that are shown of the word, and of the comments
CELL_SIDE, CELL_BYTES = 600, 80_000  # to which a cell reduces a picture, as a notebook keeps it
CELL_LINES = 12  # of the settings, of the rules and of the warnings
SETTING_LETTERS, RULE_LETTERS = 160, 700  # that are shown of each


def report_html(
    outcome: Outcome,
    verdict: Verdict,
    files: Mapping[str, str | bytes],
    *,
    title: str,
    seed: int,
    place: Place,
    inputs: Collection[Path],
    rerun: Rerun | None,
) -> str:
    """The page. `files` holds the content of those that are written beside it, by name."""
    grammar, text, svg = outcome.grammar, str(files[GRAMMAR]), files["render.svg"]
    plays = len(text) <= GRAMMAR_LETTERS and load_of(outcome.figure) <= 1
    comments = (note for note in verdict.other_notes(grammar.notes) if note not in outcome.notes)
    panels = list(comparison(outcome, svg if len(svg) <= BYTES else files["render.png"]))
    growth = growth_of(outcome, rerun, place)
    return filled(
        REPORT,
        (*(SCRIPTS if plays else ()), *growth.scripts),
        name=title,
        in_batch=place.in_batch,
        outcome=outcome,
        verdict=verdict,
        meaning=_meaning(outcome, verdict),
        doubts=_abridged(verdict.reasons),
        notes=_abridged(verdict.other_notes(outcome.notes)),
        facts=_facts(outcome),
        comparison=panels if len(panels) > 1 or not plays else [],
        growth=growth,
        stages=list(outcome.stages()),
        word=cut(_last_word(outcome), WORD_LETTERS),
        listing=listing_of(grammar, text, LINES),
        comments=cut(" ".join(comments), WORD_LETTERS),
        next_steps=list(next_steps(outcome)),
        samples=list(samples(outcome)),
        model=model_of(grammar) if plays else None,
        saving=_saving(text, title) | place.paths(inputs),
        has_layers=bool(grammar.layers) or any(s.layer or s.hairline for s in grammar.shapes),
        sliders=list(sliders_for(outcome)) if plays else [],
        ground=ground_for(grammar),
        files={name: quote(os.fsencode(name)) for name in sorted(files)},
        version=VERSION,
        seed=seed,
    )


def _saving(text: str, title: str) -> dict[str, str]:
    """The grammar's text; what tells it from an earlier run's; and the stem of saved files."""
    digest = crc32(f"{VERSION} {text}".encode(errors="replace"))
    return {"text": text, "digest": f"{digest:x}", "stem": Path(title).stem}


def _meaning(outcome: Outcome, verdict: Verdict) -> str:
    return verdict.meaning(lacks_rule=outcome.kind.needs_rule and not outcome.rule_found)


def _abridged(lines: Iterable[str]) -> list[str]:
    return few([cut(line, RULE_LETTERS) for line in lines], LINES)


def _last_word(outcome: Outcome) -> str:
    """The last word of the first plant, which the pictures show."""
    return ["", *takewhile(bool, outcome.words)][-1]


def _facts(outcome: Outcome) -> dict[str, str]:
    grammar = outcome.grammar
    facts = {
        outcome.fit_name.capitalize(): f"{outcome.fit:.3f}",
        "Rules": f"{len(grammar.rules):,}",
    }
    if grammar.rules and (steps := grammar.iterations()) is not None:
        facts["Steps"] = f"{steps:,}"
    return facts | outcome.facts()


def result_html(outcome: Outcome, verdict: Verdict) -> str:
    panels = comparison(outcome, drawn(outcome.figure, outcome.grammar, CELL_BYTES, refit=False))
    meaning = f"{_meaning(outcome, verdict)} {outcome.fit_name.capitalize()} {outcome.fit:.3f}."
    return _cell(outcome.grammar, panels, verdict, outcome.notes, meaning)


def grammar_html(grammar: Grammar, verdict: Verdict | None = None) -> str:
    """A grammar's figure and rules. One that draws nothing, or too much, has only its rules."""
    panels, notes = [], []
    try:
        figure = figure_of(grammar)
        if len(figure.segments) or len(figure.placements):
            picture = drawn(figure, grammar, CELL_BYTES, refit=True)
            panels = [replace(redrawing(grammar, picture), title="")]
    except Refusal as refusal:
        notes = [f"Not drawn: {refusal}"]
    return _cell(grammar, panels, verdict, notes, verdict.meaning() if verdict else "")


def _cell(
    grammar: Grammar,
    panels: Iterable[Panel],
    verdict: Verdict | None,
    notes: Sequence[str],
    meaning: str,
) -> str:
    small = (
        replace(panel, picture=panel.picture.within(CELL_SIDE, CELL_BYTES)) for panel in panels
    )
    return filled(
        "cell.html",
        verdict=verdict,
        meaning=meaning,
        warnings=few(verdict.warnings(notes) if verdict else notes, CELL_LINES),
        panels=[panel for panel in small if len(panel.picture.data) < 2 * CELL_BYTES],
        listing=listing_of(grammar, str(grammar), CELL_LINES),
    )


@dataclass(frozen=True)
class Listing:
    settings: list[str]  # without its comments
    axiom: str
    rules: list[str]  # the first few
    unlisted: int  # rules


def listing_of(grammar: Grammar, text: str, most: int) -> Listing:
    """At most so many settings and rules, from `text`, which is the grammar's file."""
    lines, count = text.split("\n")[:-1], len(grammar.rules)
    head, (axiom, *rules) = lines[: -count - 1], lines[-count - 1 :]
    settings = [cut(line, SETTING_LETTERS) for line in head if not line.startswith("#")]
    return Listing(
        settings=few(settings, most),
        axiom=cut(axiom, RULE_LETTERS),
        rules=[cut(rule, RULE_LETTERS) for rule in rules[:most]],
        unlisted=max(0, count - most),
    )
