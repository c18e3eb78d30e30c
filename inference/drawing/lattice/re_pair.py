"""Rules for a curve that repeats itself without growing, as a kolam does, by Re-Pair."""

from collections import Counter
from itertools import pairwise

from lpipe.core.budget import Budget
from lpipe.core.ink import OFF
from lpipe.inference.drawing.candidate import Problem, Rounds
from lpipe.inference.drawing.curves.backtracking import turn_of
from lpipe.inference.drawing.curves.starts import likely_starts
from lpipe.inference.drawing.curves.step_graph import StepGraph
from lpipe.inference.drawing.forms import conformed
from lpipe.inference.drawing.lattice.graphs import step_graph
from lpipe.inference.drawing.successors import turn_symbols
from lpipe.inference.drawing.system import Lattice, PlacedSystem

NAMES = "ABCDEHIJKLMN"
SAVING = 4  # times shorter than the curve's word that rules must be, or they are only a tracing
WORTH_A_NAME = 8  # symbols saved
MOST_STEPS = 10_000


def solve_phrases(problem: Problem, _: Budget) -> Rounds:
    """A system whose rules name the phrases that recur along the curve."""
    if (found := _compressed(problem)) and (system := conformed(found, problem.hints)):
        yield [problem.candidate(system)]


def _compressed(problem: Problem) -> PlacedSystem | None:
    survey = problem.surveyor.best
    if survey is None or len(survey.steps) > MOST_STEPS:
        return None
    if not (graph := step_graph(survey, problem.drawing.ink, problem.patches)).edges:
        return None
    word, lattice = _trail(graph)
    axiom, rules = _pruned(*_paired(word))
    if not 0 < len(rules) <= len(NAMES):
        return None
    names = str.maketrans(dict(zip(rules, NAMES, strict=False)))
    rules = {a.translate(names): phrase.translate(names) for a, phrase in rules.items()}
    axiom = axiom.translate(names)
    system = PlacedSystem(axiom, rules, _depth(axiom, rules), "F", lattice)
    return system if SAVING * system.size < len(word) else None


def _trail(graph: StepGraph) -> tuple[str, Lattice]:
    """The word and lattice of the straightest walk from a likely start that repeats no step."""
    node = int(likely_starts(graph)[0][0])
    heading, headings = int(graph.edge[node].argmax()), len(graph.units)
    lattice, word, drawn = graph.lattice, [], {OFF}
    origin, stride = lattice.place(graph.nodes[node]), lattice.stride * graph.units[heading]
    turns = [turn_of(choice) for choice in range(headings)]
    while ways := [t for t in turns if graph.edge[node, (heading + t) % headings] not in drawn]:
        heading = (heading + ways[0]) % headings
        word.append(turn_symbols(ways[0]) + "F")
        drawn.add(graph.edge[node, heading])
        node = graph.neighbour[node, heading]
    return "".join(word), Lattice(complex(origin), complex(stride), lattice.angle)


def _paired(word: str) -> tuple[str, dict[str, str]]:
    """Re-Pair (Larsson and Moffat): name the commonest pair of symbols, until none recurs."""
    rules: dict[str, str] = {}
    while pairs := Counter(map("".join, pairwise(word))).most_common(1):
        if word.count(pair := pairs[0][0]) < 2:
            break
        name = chr(0x100 + len(rules))
        word, rules[name] = word.replace(pair, name), pair
    return word, rules


def _pruned(axiom: str, rules: dict[str, str]) -> tuple[str, dict[str, str]]:
    """Write out each phrase whose name saves less than it costs, the least useful first."""

    def saving(name: str) -> int:
        uses = sum(word.count(name) for word in [axiom, *rules.values()])
        return (uses - 1) * (len(rules[name]) - 1)

    while rules and saving(name := min(rules, key=saving)) < WORTH_A_NAME:
        axiom, phrase = axiom.replace(name, rules[name]), rules[name]
        rules = {a: word.replace(name, phrase) for a, word in rules.items() if a != name}
    return axiom, rules


def _depth(word: str, rules: dict[str, str]) -> int:
    return max((1 + _depth(rules[name], rules) for name in {*word} & {*rules}), default=0)
