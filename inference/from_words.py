"""Choose the searches that suit some words, ours or the papers', and keep the shortest finding."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from lpipe.core.errors import Refusal
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.inference.words.account import is_rule
from lpipe.inference.words.corpus import Corpus, modules_of, read_words
from lpipe.inference.words.exact.search import first_fault, infer_exact
from lpipe.inference.words.finding import (
    BRIEF,
    DECISIVE,
    Finding,
    Kind,
    plain_length,
    symbol_length,
)
from lpipe.inference.words.tokens import StandIns, likely_names
from lpipe.lsystem.grammar import Grammar, Module, Rule
from lpipe.lsystem.notation import is_balanced

MISREAD = 5.0  # nats charged for calling words wrong, so that a rare rule wins a near tie


def infer_text(
    text: str, kind: Kind | None, hints: Hints, rng: np.random.Generator, watch: Watch
) -> tuple[Finding, Corpus]:
    """Infer from a file's text. Spaced tokens are symbols if that gives a shorter description."""

    def read(text: str, hints: Hints) -> Corpus:
        arguments = kind in (None, "parametric")
        return read_words(text, hints.constants, axiom=hints.axiom, arguments=arguments)

    corpus, readings, refusal = read(text, hints), [], None
    token_kind, capitals = kind, True
    try:
        found = infer_words(corpus, kind, hints, rng, watch)
    except Refusal as error:
        refusal = error
    else:
        readings.append((found, corpus))
        if found.is_exact and is_rule(found, corpus):
            token_kind = kind or "d0l"  # the slower searches would hardly do better
            # Letters that only spell a name have to be erased; the F and X of `FX` need not be.
            capitals = not all(rule.successor for rule in found.grammar.rules)
    for names in likely_names(text, capitals=capitals) if hints.method != "paper" else ():
        stand_ins = StandIns(names, text)
        axiom = hints.axiom and stand_ins.put_in(hints.axiom)
        coded_hints = replace(hints, axiom=axiom, constants=stand_ins.put_in(hints.constants))
        with suppress(Refusal):
            coded = read(stand_ins.put_in(text), coded_hints)
            if is_rule(found := infer_words(coded, token_kind, coded_hints, rng, watch), coded):
                readings.append((stand_ins.finding(found), stand_ins.corpus(coded)))
    if refusal and not readings:
        raise refusal
    found, corpus = min(readings, key=lambda reading: _with_axioms(*reading))
    return replace(found, grammar=_uncut(found.grammar)), corpus


def infer_words(
    corpus: Corpus,
    kind: Kind | None,
    hints: Hints,
    rng: np.random.Generator,
    watch: Watch,
    *,
    with_context: bool = True,
) -> Finding:
    """Return the shortest finding; failing any, a grammar whose axiom is the last word."""
    if not corpus.pairs and len(corpus.words) > 1:
        raise Refusal("every word stands alone; leave out the blank lines within a sequence")
    if not corpus.pairs and kind in ("s0l", "parametric", "context"):
        raise Refusal(f"one word cannot show a {kind} system; give a sequence of words")
    search = _by_paper if hints.method == "paper" else partial(_findings, with_context=with_context)
    findings = [found for found in search(corpus, kind, hints, rng, watch) if found]
    findings = [found for found in findings if _can_be_drawn(found, corpus)]
    if findings:
        return _shortest(findings, corpus)
    if kind == "d0l" and corpus.pairs and hints.method != "paper" and not watch.expired:
        raise Refusal(
            f"line {first_fault(corpus, watch)}: no D0L system gives this word as well as those "
            "before it; correct it, or leave out --as d0l"
        )
    word = modules_of(corpus.sequences[0][-1])
    return Finding(kind or "d0l", Grammar(word, steps=0), plain_length(corpus))


def _uncut(grammar: Grammar) -> Grammar:
    """A `%` that stands in words has cut nothing, so in `lsys 2` it needs a rule to stay."""
    stays = Rule("%", (Module("%"),))
    return replace(grammar, rules=(*grammar.rules, stays)) if grammar.cuts else grammar


def _charged(found: Finding, corpus: Corpus) -> float:
    return found.length(corpus) + MISREAD * bool(found.corrections)


def _with_axioms(found: Finding, corpus: Corpus) -> float:
    """The whole length, by which findings for different readings of one text can be compared."""
    axioms = [words[0] for words in corpus.sequences] if corpus.pairs else [found.grammar.axiom]
    return _charged(found, corpus) + sum(map(len, axioms)) * symbol_length(corpus)


def _shortest(findings: list[Finding], corpus: Corpus) -> Finding:
    """The finding of least length, marked if rules with and without context come close."""
    best, *others = sorted(findings, key=partial(_charged, corpus=corpus))
    rivals = (found for found in others if (found.kind == "context") != (best.kind == "context"))
    if any(_charged(found, corpus) < _charged(best, corpus) + DECISIVE for found in rivals):
        return replace(best, may_be_chance=True)
    return best


def _is_brief(found: Finding | None, corpus: Corpus) -> bool:
    """Whether it is so much shorter than the words that nothing else need be tried."""
    if found is None or found.may_be_chance:
        return False
    return found.length(corpus) < BRIEF * plain_length(corpus)


def _can_be_drawn(found: Finding, corpus: Corpus) -> bool:
    """Whether its brackets balance, if the words' do. Exact rules give back those very words."""
    rules = found.grammar.rules
    if not found.corrections and all((rule.probability or 1) == 1 for rule in rules):
        return True
    changes = ((r.predecessor, "".join(module.symbol for module in r.successor)) for r in rules)
    if all(letter == word if letter in "[]" else is_balanced(word) for letter, word in changes):
        return True
    return not all(is_balanced(m.symbol for m in modules_of(word)) for word in corpus.words)


def _findings(
    corpus: Corpus,
    kind: Kind | None,
    hints: Hints,
    rng: np.random.Generator,
    watch: Watch,
    *,
    with_context: bool,
) -> Iterator[Finding | None]:
    """Run the searches that apply. Each is imported when needed, as kernels load slowly."""
    if kind == "parametric" or corpus.has_arguments:
        from lpipe.inference.words.parametric.search import infer_parametric

        yield infer_parametric(corpus, watch)
        return
    if not corpus.pairs:
        from lpipe.inference.words.single.search import infer_single

        yield infer_single(corpus, watch, axiom=hints.axiom, steps=hints.steps)
        return
    watch.tell("searching for exact rules")
    exact = infer_exact(corpus, watch)
    yield replace(exact, kind=kind or "d0l") if exact else None
    if kind == "d0l" or _is_brief(exact, corpus):
        return
    with_context = with_context and kind != "s0l"
    if with_context:
        yield (found := _contextual(corpus, watch))
        if _is_brief(found, corpus):
            return
    if kind is None and not exact:
        from lpipe.inference.words.noisy.search import infer_noisy

        watch.tell("searching for rules with errors in the words")
        yield infer_noisy(corpus, rng, watch)
    from lpipe.inference.words.stochastic.search import infer_stochastic

    watch.tell("searching for stochastic rules")
    stochastic = infer_stochastic(corpus, rng, watch)
    yield stochastic if kind != "context" else None
    if with_context and stochastic:
        yield _contextual(corpus, watch, stochastic.grammar)


def _contextual(corpus: Corpus, watch: Watch, guide: Grammar | None = None) -> Finding | None:
    from lpipe.inference.words.context.search import infer_context

    watch.tell("searching for rules with context")
    return infer_context(corpus, watch, guide)


def _by_paper(
    corpus: Corpus, kind: Kind | None, hints: Hints, rng: np.random.Generator, watch: Watch
) -> Iterator[Finding | None]:
    from lpipe.inference.baselines.labedzki import infer_labedzki
    from lpipe.inference.baselines.pmit_d0l import infer_pmit_d0l
    from lpipe.inference.baselines.pmit_s0l import infer_pmit_s0l

    if kind == "parametric" or corpus.has_arguments:
        raise Refusal("no paper infers parameters from words; leave out --method paper")
    if kind == "context":
        raise Refusal("no paper infers contexts from words; leave out --method paper")
    if not corpus.pairs:
        yield infer_labedzki(corpus, rng, watch, drawn=hints.drawn)
    elif kind == "d0l" or (kind is None and hints.rules is None):
        yield infer_pmit_d0l(corpus, rng, watch)
    elif hints.rules is None:
        raise Refusal("the paper's stochastic search must be told how many rules; add --rules N")
    else:
        yield infer_pmit_s0l(corpus, hints.rules, rng, watch)
