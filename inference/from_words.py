"""Choose the searches that suit some words, ours or the papers', and keep the shortest finding."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lpipe.core.errors import Refusal
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import Corpus, modules_of
from lpipe.inference.words.exact.search import first_fault, infer_exact
from lpipe.inference.words.finding import Finding, Kind, plain_length
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.notation import is_balanced

BRIEF = 0.2  # share of the words' length; exact rules shorter than this end the search
MISREAD = 10.0  # nats charged for calling words wrong, so that a rare rule wins a near tie


def infer_words(
    corpus: Corpus, kind: Kind | None, hints: Hints, rng: np.random.Generator, watch: Watch
) -> Finding:
    """Return the shortest finding; failing any, a grammar whose axiom is the last word."""
    if not corpus.pairs and len(corpus.words) > 1:
        raise Refusal("every word stands alone; leave out the blank lines within a sequence")
    if not corpus.pairs and kind in ("s0l", "parametric"):
        raise Refusal(f"one word cannot show a {kind} system; give a sequence of words")
    search = _by_paper if hints.method == "paper" else _findings
    findings = [found for found in search(corpus, kind, hints, rng, watch) if found]
    findings = [found for found in findings if _can_be_drawn(found, corpus)]
    if findings:
        return min(findings, key=lambda f: f.length(corpus) + MISREAD * bool(f.corrections))
    if kind == "d0l" and corpus.pairs and hints.method != "paper" and not watch.expired:
        raise Refusal(
            f"line {first_fault(corpus, watch)}: no D0L system gives this word as well as those "
            "before it; correct it, or leave out --as d0l"
        )
    word = modules_of(corpus.sequences[0][-1])
    return Finding(kind or "d0l", Grammar(word, steps=0), plain_length(corpus))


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
    corpus: Corpus, kind: Kind | None, hints: Hints, rng: np.random.Generator, watch: Watch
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
    if kind == "d0l" or (exact and exact.length(corpus) < BRIEF * plain_length(corpus)):
        return
    if kind is None and not exact:
        from lpipe.inference.words.noisy.search import infer_noisy

        watch.tell("searching for rules with errors in the words")
        yield infer_noisy(corpus, rng, watch)
    from lpipe.inference.words.stochastic.search import infer_stochastic

    watch.tell("searching for stochastic rules")
    yield infer_stochastic(corpus, rng, watch)


def _by_paper(
    corpus: Corpus, kind: Kind | None, hints: Hints, rng: np.random.Generator, watch: Watch
) -> Iterator[Finding | None]:
    from lpipe.inference.baselines.labedzki import infer_labedzki
    from lpipe.inference.baselines.pmit_d0l import infer_pmit_d0l
    from lpipe.inference.baselines.pmit_s0l import infer_pmit_s0l

    if kind == "parametric" or corpus.has_arguments:
        raise Refusal("no paper infers parameters from words; leave out --method paper")
    if not corpus.pairs:
        yield infer_labedzki(corpus, rng, watch, drawn=hints.drawn)
    elif kind == "d0l" or (kind is None and hints.rules is None):
        yield infer_pmit_d0l(corpus, rng, watch)
    elif hints.rules is None:
        raise Refusal("the paper's stochastic search must be told how many rules; add --rules N")
    else:
        yield infer_pmit_s0l(corpus, hints.rules, rng, watch)
