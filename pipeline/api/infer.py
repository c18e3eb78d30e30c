"""Words in, a grammar out."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any, get_args

import numpy as np

from lpipe.core import limits
from lpipe.core.errors import Refusal, naming
from lpipe.core.hints import Hints, require_among
from lpipe.core.progress import Watch
from lpipe.inference.from_words import infer_text
from lpipe.inference.words import account
from lpipe.inference.words.finding import Kind
from lpipe.lsystem.grammar import Grammar
from lpipe.pipeline import files
from lpipe.pipeline.verdict import Judged, verdict_of


@dataclass(frozen=True, kw_only=True)
class Inference(Judged):
    """What `infer` found. Its fields mean what those of `lpipe infer --json` do."""

    grammar: Grammar
    rule_found: bool
    warnings: tuple[str, ...]
    _record: dict[str, Any] = field(repr=False)

    def as_json(self) -> dict[str, Any]:
        """What `lpipe infer --json` prints."""
        return {
            **self._record,
            "kind": self.kind,
            **self._verdict.as_json(),
            "rule_found": self.rule_found,
            "warnings": list(self.warnings),
        }

    def _repr_html_(self) -> str:
        """The cell that a notebook shows."""
        from lpipe.pipeline.report.pages import grammar_html

        return grammar_html(self.grammar, self._verdict)


def infer(
    words: files.PathLike | Iterable[str] | Iterable[Iterable[str]],
    *,
    kind: Kind | None = None,
    method: str = "default",
    rules: int | None = None,
    axiom: str | None = None,
    angle: float | None = None,
    steps: int | None = None,
    constants: str = "",
    seed: int = 0,
    time_limit: float = limits.SEARCH_SECONDS,
    progress: Callable[[str], None] | None = None,
) -> Inference:
    """Infer a grammar from a file of words, a sequence of words, or several sequences.

    The options are those of `lpipe infer`; `kind` is its `--as`. Bad input raises `Refusal`.

        lpipe.infer(["A", "AB", "ABA", "ABAAB"]).grammar
    """
    require_among(kind, get_args(Kind), "kind")
    hints = Hints(
        method=method, rules=rules, axiom=axiom, angle=angle, steps=steps, constants=constants
    )
    watch = Watch(time_limit, progress)
    is_file = isinstance(words, str | PathLike)
    text = files.read_text(words) if isinstance(words, str | PathLike) else _joined(words)
    with naming(words) if is_file else nullcontext():
        finding, corpus = infer_text(text, kind, hints, np.random.default_rng(seed), watch)
    grammar = account.annotated(finding, corpus)
    doubts = *account.doubts(finding, corpus), *watch.doubts
    verdict = verdict_of(doubts, account.explanation(finding, corpus))
    return Inference(
        kind=finding.kind,
        verdict=verdict.grade,
        explained_by=verdict.explained_by,
        doubts=verdict.doubts,
        grammar=_to_be_drawn(grammar, angle) if angle else grammar,
        rule_found=account.is_rule(finding, corpus),
        warnings=verdict.warnings(account.remarks(finding)),
        _record=account.record(finding, corpus),
    )


def _to_be_drawn(grammar: Grammar, angle: float) -> Grammar:
    """The grammar with this angle, and with a step that makes its figure fill a screen."""
    from lpipe.render.visibility import enlarged

    turned = replace(grammar, angle=angle)
    with suppress(Refusal):  # words can be inferred that cannot be drawn
        return enlarged(turned)
    return turned


def _joined(words: Iterable[str] | Iterable[Iterable[str]]) -> str:
    """The words as the text of a file."""
    return "\n".join(item if isinstance(item, str) else "\n".join([*item, ""]) for item in words)
