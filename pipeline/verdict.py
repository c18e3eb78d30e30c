"""The one verdict on a result: how far to trust it, why, and what kind of explanation it is."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, Literal, TypeAlias

from lpipe.core.doubts import Doubt, Explanation
from lpipe.pipeline.kinds.table import ResultKind

Grade: TypeAlias = Literal["good", "doubtful", "poor"]

NO_RULE = Doubt(
    "no_rule",
    "No rule found: the input is copied, so a high fit is no discovery. Do not expect it to grow.",
)
ADVICE: dict[Grade, str] = {
    "good": "Nothing that lpipe checks casts doubt on this result.",
    "doubtful": "Look before you use this result.",
    "poor": "Do not rely on this result.",
}
EXPLANATIONS: dict[Explanation, str] = {
    "rule": "The grammar is a short rule.",
    "model": "The grammar is a model that was fitted to the input.",
    "copy": "The grammar is a tracing or a list of parts.",
}
WITHOUT_A_RULE: dict[Explanation, str] = {
    "rule": "No rule found: the grammar is only the nearest that was tried.",
    "model": "No rule found: a model was fitted to the input instead.",
    "copy": "No rule found: the grammar is a tracing or a list of parts.",
}


@dataclass(frozen=True)
class Verdict:
    grade: Grade
    explained_by: Explanation
    doubts: tuple[Doubt, ...]

    def __str__(self) -> str:
        return f"{self.grade}, explained by {self.explained_by}"

    def meaning(self, *, lacks_rule: bool = False) -> str:
        """The headline's words. The lack of a rule is told there, whatever the doubts are."""
        explanations = WITHOUT_A_RULE if lacks_rule else EXPLANATIONS
        return f"{ADVICE[self.grade]} {explanations[self.explained_by]}"

    @property
    def reasons(self) -> list[str]:
        """The doubts as lines for a person. Those that differ only in their frame share a line."""
        frames = defaultdict[str, list[int]](list)
        for doubt in self.doubts:
            frames[doubt.message] += [doubt.frame] if doubt.frame else []
        return [f"{text} ({_listed(own)})" if own else text for text, own in frames.items()]

    def other_notes(self, notes: Iterable[str]) -> tuple[str, ...]:
        """The notes that do not repeat a doubt, as a grammar's comments may."""
        said = {*self.reasons, *(doubt.message for doubt in self.doubts)}
        return tuple(note for note in notes if note not in said)

    def warnings(self, notes: Iterable[str] = ()) -> tuple[str, ...]:
        """The lines that a person is shown: the reasons, then the other notes."""
        return (*self.reasons, *self.other_notes(notes))

    def as_json(self) -> dict[str, Any]:
        doubts = [
            {"code": d.code, "message": d.message} | ({"frame": d.frame} if d.frame else {})
            for d in self.doubts
        ]
        return {"verdict": self.grade, "doubts": doubts, "explained_by": self.explained_by}


@dataclass(frozen=True, kw_only=True)
class Judged:
    """The fields by which the public results show their kind and their verdict."""

    kind: str
    verdict: Grade
    explained_by: Explanation
    doubts: tuple[Doubt, ...] = field(repr=False)

    @property
    def _verdict(self) -> Verdict:
        return Verdict(self.verdict, self.explained_by, self.doubts)


def verdict_of(
    doubts: Iterable[Doubt], explained_by: Explanation, *, is_poor: bool = False
) -> Verdict:
    """A result is good only if it has no doubt."""
    distinct = tuple(dict.fromkeys(doubts))
    if is_poor:
        return Verdict("poor", explained_by, distinct)
    return Verdict("doubtful" if distinct else "good", explained_by, distinct)


def verdict_with_fit(
    kind: ResultKind,
    fit: float | None,
    doubts: Sequence[Doubt],
    explained_by: Explanation,
    *,
    rule_found: bool,
) -> Verdict:
    """The verdict on a result that has a fit, which is None where it says nothing of quality.

    The lack of a rule and a low fit each add a doubt, unless the solver has raised that one itself.
    Rules that fit too little to count as found are no copy, and have only the second.
    """
    is_partial = fit is not None and fit < kind.good_fit
    if kind.needs_rule and (explained_by == "copy" or not (rule_found or is_partial)):
        doubts = _with(doubts, NO_RULE, "no_growth")
    if is_partial:
        doubts = _with(doubts, Doubt("partial_fit", kind.misfit))
    return verdict_of(doubts, explained_by, is_poor=fit is not None and fit < kind.poor_fit)


def _with(doubts: Sequence[Doubt], doubt: Doubt, *alike: str) -> Sequence[Doubt]:
    """The doubts with one more, unless they already have its code, or one of the `alike`."""
    return doubts if {doubt.code, *alike} & {other.code for other in doubts} else [*doubts, doubt]


def _listed(frames: Iterable[int]) -> str:
    """Such as `frame 3`, or `frames 1-4, 7`."""
    ordered = sorted(set(frames))
    groups = groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])
    runs = ([frame for _, frame in group] for _, group in groups)
    spans = ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
    return f"frames {spans}" if ordered[1:] else f"frame {spans}"
