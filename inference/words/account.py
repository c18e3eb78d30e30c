"""Say what a finding means: as comments for a person, and as fields for a program."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from lpipe.core.doubts import Doubt, Explanation
from lpipe.inference.words.corpus import Corpus
from lpipe.inference.words.finding import Finding, plain_length, symbol_length
from lpipe.lsystem.grammar import Grammar, Module, Rule
from lpipe.lsystem.write import as_json, spell

SIGMAS = 1.96  # for 95 % intervals


def is_rule(finding: Finding, corpus: Corpus) -> bool:
    """Whether the grammar is shorter than the words that it explains."""
    axiom = 0 if corpus.pairs else len(finding.grammar.axiom) * symbol_length(corpus)
    return finding.length(corpus) + axiom < plain_length(corpus)


def explanation(finding: Finding, corpus: Corpus) -> Explanation:
    if not is_rule(finding, corpus):
        return "copy"
    return "model" if finding.kind == "s0l" else "rule"


def doubts(finding: Finding, corpus: Corpus) -> Iterator[Doubt]:
    if not is_rule(finding, corpus):
        copied = finding.grammar.steps == 0
        cause = "this is only a copy of a word" if copied else "these are no shorter than the words"
        advice = "Give more steps of the derivation."
        if copied and corpus.has_arguments:
            advice = (
                "With arguments, only rules without chance or context are searched for; "
                "--as s0l and --as context leave the arguments out."
            )
        yield Doubt("no_rule", f"No rule found: {cause}. {advice}")
    if finding.corrections:
        yield Doubt(
            "corrected_words",
            f"The rules do not give these very words. Symbols changed, added or dropped: "
            f"{finding.corrections}. Either those are errors, or they follow a law that was not "
            "found. Compare the words that the grammar derives with yours.",
        )
    if finding.lawless:
        yield Doubt(
            "no_law",
            f"No law was found for an argument in the successor of: {_listed(finding.lawless)}. "
            "Its median stands in the rule; write the law in its place. Sums, products, ratios "
            "and low powers of the predecessor's parameters were tried.",
        )
    if finding.undetermined:
        yield Doubt(
            "undetermined",
            f"The words do not determine the successor of: {_listed(finding.undetermined)} "
            "(give a later word, or name the constants with --constants)",
        )
    if finding.may_be_chance:
        yield Doubt(
            "context_or_chance",
            "The words are too few to tell whether a letter's successor depends on its neighbours. "
            "Give more words, or choose the kind with --as.",
        )
    if once := sum(n == 1 and (rule.probability or 1) < 1 for rule, n, _ in _evidence(finding)):
        yield Doubt(
            "rare_successor",
            f"Successors that were used only once, and so may be errors: {once}. Give more words.",
        )


def remarks(finding: Finding) -> list[str]:
    """What a reader should know, though it casts no doubt."""
    if not (symbols := finding.grammar.symbols):
        return []
    return [
        f"Tokens that were read as symbols, which gives shorter rules: {_listed(symbols)}. "
        "Take the spaces out of the words to have one character a symbol."
    ]


def annotated(finding: Finding, corpus: Corpus) -> Grammar:
    """The grammar, with its doubts and its evidence as comments."""
    notes = [*(doubt.message for doubt in doubts(finding, corpus)), *remarks(finding)]
    if finding.kind == "s0l":
        notes.append(f"Log-likelihood {0 - finding.surprise:.2f}.")
    for rule, count, (low, high) in _evidence(finding):
        if rule.probability is not None:
            left, right = spell([Module(rule.predecessor)]), spell(rule.successor)
            notes.append(f"{left} -> {right}  count {count}, 95 % in {low} to {high}")
    return replace(finding.grammar, notes=tuple(notes))


def record(finding: Finding, corpus: Corpus) -> dict[str, Any]:
    """The JSON fields of the grammar and of its evidence."""
    fields = as_json(finding.grammar)
    for rule, (_, count, interval) in zip(fields["rules"], _evidence(finding), strict=False):
        rule.update(count=count, interval=interval)
    optional = {
        "axioms": [str(words[0]) for words in corpus.sequences] if corpus.sequences[1:] else None,
        "log_likelihood": round(0 - finding.surprise, 4) if finding.kind == "s0l" else None,
        "symbols": list(finding.grammar.symbols) or None,
        "corrections": finding.corrections or None,
        "undetermined": list(finding.undetermined) or None,
    }
    return fields | {name: value for name, value in optional.items() if value is not None}


def _listed(symbols: Iterable[str]) -> str:
    return " ".join(spell([Module(symbol)]) for symbol in symbols)


def _evidence(finding: Finding) -> list[tuple[Rule, int, list[float]]]:
    """Each rule with its count and its probability's interval; none if they were not counted."""
    counted, totals = list(zip(finding.grammar.rules, finding.counts, strict=False)), Counter[str]()
    for rule, count in counted:
        totals[rule.predecessor] += count
    return [(rule, n, wilson_interval(n, totals[rule.predecessor])) for rule, n in counted]


def wilson_interval(count: int, total: int) -> list[float]:
    """Unlike the normal approximation, this holds for few trials and for shares near 0 or 1."""
    middle = count + SIGMAS**2 / 2
    reach = SIGMAS * math.sqrt(count * (total - count) / max(total, 1) + SIGMAS**2 / 4)
    return [round(abs(middle + side * reach) / (total + SIGMAS**2), 4) for side in (-1, 1)]
