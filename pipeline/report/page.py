"""A run's report."""

from collections.abc import Iterable, Mapping
from itertools import takewhile

from lpipe.core.version import VERSION
from lpipe.lsystem.write import as_json
from lpipe.pipeline.files import GRAMMAR, REPORT
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.previews import BYTES
from lpipe.pipeline.report import panels
from lpipe.pipeline.report.listing import RULE_LETTERS, cut, few, listing_of
from lpipe.pipeline.report.model import load_of, model_of
from lpipe.pipeline.report.sliders import sliders_for
from lpipe.pipeline.report.templates import filled
from lpipe.pipeline.verdict import Verdict

SCRIPTS = "expression.js", "rewrite.js", "turtle.js", "paint.js", "play.js"
GRAMMAR_LETTERS = 400_000  # a longer grammar is not put in the page
LINES = 300  # that are listed of the settings, of the rules and of the warnings
WORD_LETTERS = 1200  # that are shown of the word, and of the comments


def report_html(
    outcome: Outcome, verdict: Verdict, files: Mapping[str, str | bytes], title: str, seed: int
) -> str:
    """The page. `files` holds the content of those that are written beside it, by name."""
    grammar, text, svg = outcome.grammar, str(files[GRAMMAR]), files["render.svg"]
    plays = len(text) <= GRAMMAR_LETTERS and load_of(outcome.figure) <= 1
    comments = (note for note in verdict.without_doubts(grammar.notes) if note not in outcome.notes)
    comparison = list(panels.comparison(outcome, svg if len(svg) <= BYTES else files["render.png"]))
    return filled(
        REPORT,
        SCRIPTS if plays else (),
        name=title,
        outcome=outcome,
        verdict=verdict,
        doubts=_abridged(verdict.reasons),
        notes=_abridged(verdict.without_doubts(outcome.notes)),
        facts=_facts(outcome),
        comparison=comparison if len(comparison) > 1 or not plays else [],
        frames=panels.frames(outcome),
        stages=list(outcome.stages()),
        curves=list(outcome.curves()),
        word=cut(_last_word(outcome), WORD_LETTERS),
        listing=listing_of(grammar, text, LINES),
        comments=cut(" ".join(comments), WORD_LETTERS),
        alternatives=[as_json(other) for other in outcome.alternatives],
        model=model_of(grammar, outcome.figure) if plays else None,
        sliders=list(sliders_for(outcome)) if plays else [],
        ground=panels.ground_for(grammar),
        files=sorted(files),
        version=VERSION,
        seed=seed,
    )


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
