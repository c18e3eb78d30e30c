"""Whether small stochastic systems end in local optima, and whether errors pass for chance."""

import argparse
import random
import statistics
from collections import Counter

from benchmarks.measure import Table, show
from benchmarks.words_measures import gives_steps, timed
from benchmarks.words_systems import Rules, certain, grow, random_s0l
from lpipe.core.hints import Hints
from lpipe.inference.from_words import infer_words
from lpipe.inference.words.corpus import Corpus, corpus_of
from lpipe.inference.words.finding import Finding, stochastic_grammar
from lpipe.inference.words.stochastic.likelihood import log_likelihood
from lpipe.inference.words.stochastic.search import infer_stochastic

CAP = 30.0  # CPU seconds for one search, which none should reach
SYSTEMS = 200  # small stochastic ones, of each size
SEQUENCES = 25  # of each kind, over two letters
SAME = 0.1  # nats by which a description may be longer than its source's


def sample_with_source(rules: Rules, rng: random.Random) -> tuple[Corpus, Finding]:
    """One to six sequences, and the rules that made them, with the probabilities that they show."""
    axiom, uses = "".join(rng.sample([*rules], len(rules))), Counter[tuple[str, str]]()
    sequences = [[axiom] for _ in range(rng.choice([1, 1, 3, 3, 6]))]
    for words in sequences:
        while len(words) < 4 or (len(words[-1]) < 200 and len(words) < 8):
            chosen = [rng.choices([*rules[a]], [*rules[a].values()])[0] for a in words[-1]]
            uses.update(zip(words[-1], chosen, strict=True))
            words.append("".join(chosen))
    corpus = corpus_of(sequences)
    code = {letter.symbol: i for i, letter in enumerate(corpus.alphabet)}
    coded = {(code[a], tuple(code[b] for b in new)): n for (a, new), n in uses.items()}
    grammar, counts = stochastic_grammar(corpus, coded)
    return corpus, Finding("s0l", grammar, -log_likelihood(grammar, corpus), counts)


def optimum(rng: random.Random) -> Table:
    """Small S0L systems, against the description length of their source"""
    yield ["Rules", "Cases", "As short as the source", "Worst excess, nats", "Mean ms", "Worst ms"]
    for size in (3, 4, 5):
        cases = [sample_with_source(random_s0l(size, rng), rng) for _ in range(SYSTEMS)]
        runs = [timed(infer_stochastic, corpus, CAP) for corpus, _ in cases]
        excess = [
            run.finding.length(corpus) - source.length(corpus)
            for run, (corpus, source) in zip(runs, cases, strict=True)
        ]
        times = [1000 * run.seconds for run in runs]
        yield [
            *(size, SYSTEMS, sum(nats <= SAME for nats in excess), f"{max(excess):.1f}"),
            *(f"{statistics.mean(times):,.0f}", f"{max(times):,.0f}"),
        ]


def any_kind(corpus, rng, watch):
    return infer_words(corpus, None, Hints(), rng, watch)


def successor(rng: random.Random) -> str:
    """Half of them are nearly a run of one letter, in which errors are hardest to place."""
    return "".join(rng.choices(rng.choice(["a", "b", "ab", "ab"]), k=rng.randint(1, 5)))


def two_letters(rng: random.Random) -> dict[str, str]:
    return {letter: successor(rng) + rng.choice("ab") for letter in "ab"}


def with_errors(rate: float, rng: random.Random) -> tuple[bool, Finding]:
    """Whether the rules are found when symbols are changed, dropped or doubled; and the finding."""

    def misread(a: str) -> str:
        return rng.choice([rng.choice("ab"), "", a + a]) if rng.random() < rate else a

    clean = grow("ab", certain(two_letters(rng)), 1500, rng)
    words = clean[:1] + ["".join(map(misread, word)) for word in clean[1:]]
    found = timed(any_kind, corpus_of([words]), CAP).finding
    return found.kind == "d0l" and gives_steps(clean, found), found


def with_choices(chance: float, rng: random.Random) -> tuple[bool, Finding]:
    """Whether a rare second successor is told from errors; and the finding."""
    while True:
        usual, rare = two_letters(rng), successor(rng)
        rules = certain(usual) | {"a": {usual["a"]: 1 - chance, rare: chance}}
        words = grow("ab", rules, 1500, rng)
        if rare != usual["a"] and words != grow("ab", certain(usual), 1500, rng):
            found = timed(any_kind, corpus_of([words]), CAP).finding
            return not found.corrections, found


def noise(rng: random.Random) -> Table:
    """Words over two letters: errors against rare choices"""
    yield ["Words", "Cases", "Right", "Called stochastic", "Corrected"]
    for name, case in {"errors": with_errors, "choices": with_choices}.items():
        for rate in (0.01, 0.03):
            right, found = zip(*(case(rate, rng) for _ in range(SEQUENCES)), strict=True)
            yield [
                *(f"{100 * rate:.0f} % {name}", SEQUENCES, sum(right)),
                sum(each.kind == "s0l" for each in found),
                sum(each.corrections > 0 for each in found),
            ]


def main() -> None:
    sections = {section.__name__: section for section in (optimum, noise)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("section", choices=sections)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    show(sections[options.section](random.Random(options.seed)))


if __name__ == "__main__":
    main()
