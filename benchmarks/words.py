"""The default searches for grammars of words beside the papers' own, as Markdown tables."""

import argparse
import json
import random
import statistics
import tracemalloc
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.classics import CLASSICS
from benchmarks.measure import Table, show
from benchmarks.words_measures import (
    Run,
    Search,
    as_likely,
    errors,
    gives_steps,
    gives_word,
    timed,
)
from benchmarks.words_systems import (
    System,
    certain,
    grow,
    random_d0l,
    random_s0l,
    revealing,
    samples,
)
from lpipe.inference.baselines.labedzki import infer_labedzki
from lpipe.inference.baselines.pmit_d0l import infer_pmit_d0l
from lpipe.inference.baselines.pmit_s0l import infer_pmit_s0l
from lpipe.inference.words.corpus import Corpus, corpus_of
from lpipe.inference.words.exact.search import infer_exact
from lpipe.inference.words.finding import Finding
from lpipe.inference.words.single.search import infer_single
from lpipe.inference.words.stochastic.search import infer_stochastic
from lpipe.lsystem.d0l import rewritten

CLASSIC = {"classic": [(system.axiom, system.rules) for system in CLASSICS.values()]}
CASES = 5  # random systems of each size
SLOW = 1.0  # seconds; speed-ups are given for cases that take the paper's search longer
PATIENCE = 30.0  # seconds for a default search that runs alone
SYSTEMS = 60  # in the S0L paper's experiment on the number of sequences
PUBLISHED = {  # its table 2, by the number of sequences: WTP-S2C, WTP-C2S, e, diffmax, diffrate
    1: (0.987, 0.975, 0.174, 2, 0.20),
    2: (0.998, 0.999, 0.113, 1, 0.05),
    5: (1, 1, 0.023, 0, 0),
    10: (1, 1, 0.006, 0, 0),
}


class Case(NamedTuple):
    corpus: Corpus
    right: Callable[[Finding], bool]
    default: Search
    paper: Search


def exact(corpus, rng, watch):
    return infer_exact(corpus, watch)


def single(corpus, rng, watch):
    return infer_single(corpus, watch)


def sequence_case(system: System) -> Case:
    words = revealing(*system)
    return Case(corpus_of([words]), partial(gives_steps, words), exact, infer_pmit_d0l)


def stochastic_case(size: int, rng: random.Random) -> Case:
    def paper(corpus, rng, watch):
        return infer_pmit_s0l(corpus, size, rng, watch)

    rules = random_s0l(size, rng)
    sequences = samples(rules, 3 if size < 10 else 10, rng)
    return Case(corpus_of(sequences), partial(as_likely, rules, sequences), infer_stochastic, paper)


def word_case(system: System) -> Case:
    axiom, rules = system
    word = grow(axiom, certain(rules), 600, random.Random(0))[-1]
    right = partial(gives_word, word, len(axiom) + sum(map(len, rules.values())))
    return Case(corpus_of([[word]]), right, single, infer_labedzki)


def d0l(cap: float) -> Table:
    """D0L from a sequence of words, beside PMIT-D0L(M+L)"""
    rng = random.Random(0)
    drawn = {f"{n} letters": [random_d0l(n, rng) for _ in range(CASES)] for n in (10, 31, 134)}
    groups = CLASSIC | drawn
    return compared({name: [*map(sequence_case, groups[name])] for name in groups}, cap)


def s0l(cap: float) -> Table:
    """S0L, beside PMIT-S0L"""
    rng, sizes = random.Random(0), (3, 5, 7, 9, 42)
    groups = {f"{n} rules": [stochastic_case(n, rng) for _ in range(CASES)] for n in sizes}
    return compared(groups, cap)


def word(cap: float) -> Table:
    """D0L from one word, beside Łabędzki and Unold"""
    rng = random.Random(1)
    groups = CLASSIC | {"2 to 8 letters": [random_d0l(n, rng) for n in (2, 3, 4, 5, 6, 8) * 3]}
    return compared({name: [*map(word_case, systems)] for name, systems in groups.items()}, cap)


def published(cap: float, path: Path) -> Table:
    """Other people's D0L systems, beside the papers' searches"""
    systems = [(each["axiom"], each["rules"]) for each in json.loads(path.read_bytes())]
    cases = {"From a sequence": sequence_case, "From one word": word_case}
    return compared({name: [*map(case, systems)] for name, case in cases.items()}, cap)


def compared(groups: dict[str, list[Case]], cap: float) -> Table:
    yield [
        *("Systems", "Cases", "Solved", "Mean ms", "Worst ms"),
        *("Paper: solved", "Mean ms", f"Over {SLOW:g} s", "Speed-up on those: median, least"),
    ]
    for name, cases in groups.items():
        ours = [timed(case.default, case.corpus, cap) for case in cases]
        theirs = [timed(case.paper, case.corpus, cap) for case in cases]
        slow = [(c, a, b) for c, a, b in zip(cases, ours, theirs, strict=True) if b.seconds > SLOW]
        yield [
            *(name, len(cases), sum(map(solved, cases, ours)), mean_ms(ours)),
            f"{1000 * max(run.seconds for run in ours):,.1f}",
            *(sum(map(solved, cases, theirs)), mean_ms(theirs), len(slow)),
            speed_up([(a, b) for case, a, b in slow if solved(case, a)]),
        ]


def solved(case: Case, run: Run) -> bool:
    return run.finding is not None and case.right(run.finding)


def mean_ms(runs: list[Run]) -> str:
    return f"{at_least(runs)}{1000 * statistics.mean(run.seconds for run in runs):,.1f}"


def speed_up(pairs: list[tuple[Run, Run]]) -> str:
    if not pairs:
        return ""
    ratios = [paper.seconds / ours.seconds for ours, paper in pairs]
    sign = at_least(paper for _, paper in pairs)
    return f"{sign}{statistics.median(ratios):,.0f}, {min(ratios):,.0f}"


def at_least(runs: Iterable[Run]) -> str:
    return "≥ " if any(run.capped for run in runs) else ""


def scaling(cap: float) -> Table:
    """Time and peak memory of the default searches against the number of symbols"""
    yield ["Search", "Symbols", "Solved", "ms", "Times the last", "Peak MB", "Times the last"]
    for name, search in {"D0L": exact, "S0L": infer_stochastic, "One word": single}.items():
        last = None
        for power in (4, 5, 6):
            sequences, right = scaled(name, power)
            corpus = corpus_of(sequences)
            run = timed(search, corpus, PATIENCE)
            tracemalloc.start()
            timed(search, corpus, PATIENCE)
            now = np.array([1000 * run.seconds, tracemalloc.get_traced_memory()[1] / 1e6])
            tracemalloc.stop()
            times = ["", ""] if last is None else [f"{ratio:.1f}" for ratio in now / last]
            yield [
                *(name, f"{sum(map(len, corpus.words)):,}"),
                "yes" if run.finding and right(run.finding) else "no",
                *(f"{at_least([run])}{now[0]:,.1f}", times[0], f"{now[1]:.1f}", times[1]),
            ]
            last = now


def scaled(kind: str, power: int) -> tuple[list[list[str]], Callable[[Finding], bool]]:
    """About 10 ** power symbols: by a longer axiom, by more sequences, or by more steps."""
    rng = random.Random(0)
    if kind == "S0L":
        rules, sequences, symbols = random_s0l(9, rng), [], 0
        while symbols < 10**power:
            sequences += samples(rules, 1, rng)
            symbols += sum(map(len, sequences[-1]))
        return sequences, lambda finding: errors(rules, finding)[3] == 0
    if kind == "D0L":
        successors = random_d0l(31, rng)[1]
        words = ["".join(rng.choices([*successors], k=10**power // 100))]
        while sum(map(len, words)) < 10**power / 2:
            words.append(rewritten(words[-1], successors))
        return [words], partial(gives_steps, words)
    axiom, tenfold = "F-F-F-F-F", "F+F-F-F+FF+F-F+F-F"
    last = grow(axiom, certain({"F": tenfold}), 10**power // 2, rng)[-1]
    return [[last]], partial(gives_word, last, len(axiom + tenfold))


def error(cap: float) -> Table:
    """Error of the default S0L search against the number of sequences (the paper's in brackets)"""
    yield ["Sequences", "WTP-S2C", "WTP-C2S", "e", "diffmax", "diffrate", "Mean ms"]
    rng = random.Random(0)
    systems = [random_s0l(rng.randint(3, 9), rng) for _ in range(SYSTEMS)]
    for count, theirs in PUBLISHED.items():
        corpora = [corpus_of(samples(rules, count, rng)) for rules in systems]
        runs = [timed(infer_stochastic, corpus, cap) for corpus in corpora]
        table = np.array([errors(s, run.finding) for s, run in zip(systems, runs, strict=True)])
        measured = *table[:, :3].mean(axis=0), table[:, 3].max(), (table[:, 3] > 0).mean()
        cells = zip(measured, theirs, (".3f", ".3f", ".3f", ".0f", ".0%"), strict=True)
        yield [count, *(f"{a:{form}} ({b:{form}})" for a, b, form in cells), mean_ms(runs)]


def main() -> None:
    sections = {section.__name__: section for section in (d0l, s0l, word, scaling, error)}
    parser = argparse.ArgumentParser(description=__doc__)
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("section", nargs="?", choices=sections)
    which.add_argument("--systems", type=Path, help="others, as JSON: [{name, axiom, rules}]")
    parser.add_argument("--cap", type=float, default=2, help="CPU seconds for one search")
    options = parser.parse_args()
    section = sections.get(options.section, partial(published, path=options.systems))
    show(section(options.cap))


if __name__ == "__main__":
    main()
