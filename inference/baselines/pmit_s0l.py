"""PMIT-S0L, from Bernard and McQuillan, "Stochastic L-system Inference from Multiple String
Sequence Inputs".

A greedy scan reuses successors where it can, and takes a length from a vector where it cannot. The
search is for the vector that gives the likeliest derivation. Where the paper is silent:

- Turtle symbols and named constants give themselves, and do not count among the rules.
- Lengths run to its 10, or to the least that the growth of the words calls for.
- It may extend the vector by one length a word, which multiplies the vectors by ten a word. So the
  exhaustive search does that only when it finds no system of the given size without.
- The genetic search runs for at least 1,000 generations, as PMIT-D0L's does.
"""

import math
from collections import deque
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lpipe.core.arrays import Floats, Ints, Mask, kernel
from lpipe.core.progress import Watch
from lpipe.inference.baselines.genetic import GeneticSettings, genetic_search
from lpipe.inference.words.corpus import TURTLE, Corpus, Steps, end_to_end
from lpipe.inference.words.finding import Finding, stochastic_grammar

Rows: TypeAlias = NDArray[np.void]

NONE = -1
FAILED = 1e9  # nats: more than any derivation costs
_ROW = np.dtype(
    [
        ("letter", "i4"),
        ("fixed", "i4"),  # whether that is a constant
        ("left", "i4"),  # symbols after it in its word
        ("end", "i4"),  # of the next word
        ("earlier", "i4"),  # rows with the same letter
        ("at", "i4"),  # where its successor begins
        ("spent", "i4"),  # lengths taken from the vector y before it
        ("extended", "i4"),  # the end of the last word for which y was extended
        ("given", "i4"),  # the length that it has without y, or 0
        ("tried", "i4"),  # the last length that y gave it, or 0
        ("rule", "i4"),  # the row of the rule that it used
        ("size", "i4"),  # of the rule that is stored here
        ("uses", "i4"),
        ("older", "i4"),  # the letter's rule before that one
        ("cost", "f8"),  # nats for the rows before it, at their own best probabilities
        ("gain", "f8"),  # in row n, by how much n log n grows with one more
    ],
    align=True,
)

SETTINGS = GeneticSettings(population=50, crossover=0.9, mutation=0.01)
LONGEST = 10  # symbols in a successor
EXHAUSTIBLE = 10  # rules: the most that the paper's exhaustive search finished
WORK = 500_000  # moves between looks at the clock: some hundredths of a second
BETTER = 1e-9  # nats; less than this is rounding


class Scan(NamedTuple):
    """The state of the greedy scan (the paper's procedure 1): a row for each symbol rewritten.

    A rule is stored in the row where it was first used, so that stepping back undoes everything.
    """

    rows: Rows  # with one more at the end
    after: Ints
    newest: Ints  # each letter's last rule


class Vector(NamedTuple):
    """The vectors y of successor lengths that a scan may draw on."""

    size: int
    longest: int
    prefixes: bool = False  # whether a length may be taken where the greedy choice would do
    extends: bool = False  # whether y gains a length, once a word, when it runs out


def infer_pmit_s0l(
    corpus: Corpus, rules: int, rng: np.random.Generator, watch: Watch
) -> Finding | None:
    """Return the likeliest system found, which may exceed `rules` by two rules for each word.

    It searches exhaustively as far as the paper could, and genetically beyond. It allows for
    prefixes if the plain exhaustive search finds no system of at most `rules` rules.
    """
    steps, fixed = end_to_end(corpus.code_pairs), corpus.among(TURTLE + corpus.constants)
    longest = max(LONGEST, math.ceil((np.diff(steps.ends) / np.diff(steps.starts)).max()))
    y = Vector(min(rules, len(steps.before)), longest)
    if rules > EXHAUSTIBLE:
        return _genetic(corpus, new_scan(steps, fixed), y._replace(extends=True), rng, watch)
    best = None
    for extends, prefixes in product((False, True), repeat=2):
        if best is None or len(best.grammar.rules) > rules:
            form = y._replace(prefixes=prefixes, extends=extends)
            best = _exhaustive(corpus, new_scan(steps, fixed), form, best, watch)
    return best


def _exhaustive(
    corpus: Corpus, scan: Scan, y: Vector, best: Finding | None, watch: Watch
) -> Finding | None:
    place, every = 0, np.empty(0, np.int64)
    while place != NONE and not watch.expired:
        bound = best.surprise - BETTER if best else math.inf
        place = explore(scan, place, y, every, bound, WORK)
        if place == len(scan.rows) - 1 and scan.rows[place]["cost"] < bound:
            best = _finding(corpus, scan)
    return best


def _genetic(
    corpus: Corpus, scan: Scan, y: Vector, rng: np.random.Generator, watch: Watch
) -> Finding | None:
    low = np.ones(y.size + len(corpus.pairs), np.int64)  # with a gene for each extension
    run = genetic_search(low, low * y.longest, lambda ys: follow(scan, y, ys), SETTINGS, rng, watch)
    genomes, _ = deque(run, maxlen=1).pop()
    return _finding(corpus, scan) if follow(scan, y, genomes[:1])[0] < FAILED else None


def _finding(corpus: Corpus, scan: Scan) -> Finding:
    """Read the rules from a scan that has reached the end."""
    rows = scan.rows[:-1]
    homes = rows[rows["rule"] == np.arange(len(rows))][["letter", "uses", "at", "size"]].tolist()
    text = scan.after.tolist()
    uses = {(letter, tuple(text[at : at + size])): count for letter, count, at, size in homes}
    grammar, counts = stochastic_grammar(corpus, uses)
    return Finding("s0l", grammar, float(scan.rows[-1]["cost"]), counts)


def new_scan(steps: Steps, fixed: Mask) -> Scan:
    table = np.zeros(len(steps.before) + 1, _ROW)
    rows, sizes, order = table[:-1], np.diff(steps.starts), steps.before.argsort(kind="stable")
    places = np.arange(len(rows))
    rows["letter"], rows["fixed"] = steps.before, fixed[steps.before]
    rows["left"] = np.repeat(steps.starts[1:], sizes) - 1 - places
    rows["end"] = np.repeat(steps.ends[1:], sizes)
    rows["earlier"][order] = places - steps.before[order].searchsorted(steps.before[order])
    rows["gain"] = np.diff((places + 1) * np.log(places + 1), prepend=0)
    table["tried"] = NONE
    return Scan(table, steps.after, np.full(len(fixed), NONE))


@kernel
def explore(scan: Scan, place: int, y: Vector, genome: Ints, bound: float, work: int) -> int:
    """Go on to the next whole derivation that costs less than the bound, or until out of work.

    Gives the place reached. With a genome, that is the only vector, and the scan stops where it
    fails. With an empty one, it steps back to try every vector, and ends at NONE. The cost so far
    never falls, so it prunes. The paper puts no bound on t, the number of greedy choices between
    two lengths, so `y.prefixes` tries them all.

    The parts are closures because calls between kernels would take most of the time.
    """
    rows, after, newest = scan

    def commonest(row: Any, shortest: int, longest: int) -> int:
        """The letter's most used rule that stands here; of two such, the newer."""
        best, uses, rule = NONE, 0, newest[row["letter"]]
        while rule != NONE:
            home, k = rows[rule], 0
            if home["uses"] > uses and shortest <= home["size"] <= longest:
                while k < home["size"] and after[home["at"] + k] == after[row["at"] + k]:
                    k += 1
                if k == home["size"]:
                    best, uses = rule, home["uses"]
            rule = home["older"]
        return best

    def given_size(row: Any, room: int) -> int:
        """The last symbol takes all that is left, and any other the greedy choice; else 0."""
        if row["fixed"]:
            fits = room == 1 or (room > 1 and row["left"] > 0)
            return 1 if fits and after[row["at"]] == row["letter"] else 0
        if row["left"] == 0:
            return max(room, 0)
        rule = commonest(row, 1, room)
        return 0 if rule == NONE else rows[rule]["size"]

    def next_size(row: Any) -> int:
        """The next length to try here; else 0."""
        room = row["end"] - row["at"] - row["left"]
        if row["tried"] == NONE:
            row["tried"] = 0
            given = row["given"] = given_size(row, room)
            if given:
                return given
        spare = row["spent"] < y.size
        if row["given"]:
            builds = y.prefixes and spare
        else:
            builds = spare or (y.extends and row["extended"] != row["end"])
        if not builds or row["fixed"] or row["left"] == 0:
            return 0
        size: int = genome[row["spent"]] if len(genome) else row["tried"] + 1
        row["tried"] = size = size + (size == row["given"])
        return size if size <= min(y.longest, room) else 0

    def advance(place: int, size: int) -> None:
        row, following = rows[place], rows[place + 1]
        rule = commonest(row, size, size)
        if rule == NONE:
            row["size"], row["uses"], row["older"] = size, 0, newest[row["letter"]]
            rule = newest[row["letter"]] = place
        built, uses = row["tried"] > 0, rows[rule]["uses"]
        row["rule"], rows[rule]["uses"] = rule, uses + 1
        following["cost"] = row["cost"] + (rows[row["earlier"]]["gain"] - rows[uses]["gain"])
        following["at"], following["spent"] = row["at"] + size, row["spent"] + built
        following["extended"] = row["end"] if built and row["spent"] >= y.size else row["extended"]
        following["tried"] = NONE

    def retreat(place: int) -> None:
        row = rows[place]
        rows[row["rule"]]["uses"] -= 1
        if row["rule"] == place:
            newest[row["letter"]] = row["older"]

    last = len(rows) - 1
    for _ in range(work):
        size = 0 if place == last or rows[place]["cost"] >= bound else next_size(rows[place])
        if size:
            advance(place, size)
            place += 1
            if place == last and rows[last]["cost"] < bound:
                break
        elif len(genome):
            break
        elif place == 0:
            return NONE
        else:
            place -= 1
            retreat(place)
    return place


@kernel
def follow(scan: Scan, y: Vector, genomes: Ints) -> Floats:
    """Return each genome's cost. The scan is left as the last one made it."""
    costs, last = np.zeros(len(genomes)), len(scan.rows) - 1
    start = int(np.int64(0))  # a plain 0 would have numba compile `explore` a second time
    for member in range(len(genomes)):
        scan.newest[:], scan.rows[0]["tried"] = NONE, NONE
        reached = explore(scan, start, y, genomes[member], math.inf, last)
        costs[member] = scan.rows[last]["cost"] if reached == last else FAILED
    return costs
