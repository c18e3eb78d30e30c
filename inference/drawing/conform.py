"""Hold a system to the angle, steps and axiom that the user gives."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations, product

from lpipe.core.hints import Hints
from lpipe.inference.drawing.congruence import turn_onto
from lpipe.inference.drawing.placement import NEAR_HINT
from lpipe.inference.drawing.system import System, figure_of

SAME_PLACE = 0.05  # steps
COMMANDS = "+-|[]"
SPARE_LETTERS = "FGXYABC"  # for those of a system that must make way for the user's
_MIRROR = str.maketrans("+-", "-+")


def axiom_of(hints: Hints) -> str:
    return "".join((hints.axiom or "").split())


def steps_to_search(hints: Hints) -> int | None:
    """The user's, unless their axiom is long: one that a search finds may lead to it in a step."""
    return hints.steps if len(axiom_of(hints)) <= 1 else None


def as_options(hints: Hints) -> str:
    """What the user gave, as they would type it."""
    given = {
        "angle": hints.angle and f"{hints.angle:g}",
        "steps": hints.steps,
        "axiom": hints.axiom,
    }
    return " ".join(f"--{name} {value}" for name, value in given.items() if value)


def conformed(system: System, hints: Hints) -> System | None:
    """A form of the system that agrees with the hints and draws the same, if it has one."""
    if hints.angle and abs(system.lattice.angle / hints.angle - 1) > NEAR_HINT:
        return None
    if not (axiom := axiom_of(hints)):
        return system if hints.steps in (None, system.steps) else None
    counts = [n for n in (system.steps, system.steps - 1, system.steps + 1) if n > 0]
    counts = [n for n in counts if hints.steps in (None, n)]
    forms = (
        replace(form, axiom=axiom, steps=steps)
        for steps, renamed in product(counts, _renamings(system, axiom))
        for form in _readings(renamed)
    )
    placed = (_laid_over(form, system) for form in forms if _drawn(form) == _drawn(system))
    return next(filter(None, placed), None)


def _renamings(system: System, axiom: str) -> Iterator[System]:
    """Each way to give the axiom's letters to those of the system, the least change first."""
    ours = _letters(system.axiom + "".join(system.rules.values()))
    theirs = _letters(axiom)
    choices = permutations(ours, len(theirs)) if len(theirs) <= len(ours) else ()
    for chosen in sorted(choices, key=lambda chosen: sum(map(str.__ne__, chosen, theirs))):
        spare = (letter for letter in SPARE_LETTERS if letter not in ours + theirs)
        names = dict(zip(chosen, theirs, strict=True))
        names |= {
            letter: next(spare) for letter in ours if letter in theirs and letter not in names
        }
        table = str.maketrans(names)
        rules = {a.translate(table): word.translate(table) for a, word in system.rules.items()}
        yield replace(system, rules=rules, draw="".join(sorted(system.draw.translate(table))))


def _letters(word: str) -> list[str]:
    return [symbol for symbol in dict.fromkeys(word) if symbol not in COMMANDS]


def _readings(system: System) -> Iterator[System]:
    """A curve may have been walked from its other end, or seen in a mirror."""
    is_curve = not any("[" in word for word in system.rules.values())
    for way, table in product((1, -1) if is_curve else (1,), ({}, _MIRROR)):
        rules = {letter: word[::way].translate(table) for letter, word in system.rules.items()}
        yield replace(system, rules=rules)


def _drawn(system: System) -> int:
    """How many steps it draws, counted without deriving the word."""
    counts = Counter(system.axiom)
    for _ in range(system.steps):
        before, counts = counts, Counter[str]()
        for symbol, count in before.items():
            for part in system.rules.get(symbol, symbol):
                counts[part] += count
    return sum(counts[letter] for letter in system.draw)


def _laid_over(system: System, model: System) -> System | None:
    """The system with its turtle moved so that it draws the model's figure, if it can be."""
    ours, theirs = (figure_of(each).mean(axis=1) for each in (system, model))
    lattice = model.lattice
    turn = turn_onto(ours - ours.mean(), theirs - theirs.mean(), lattice.angle, SAME_PLACE)
    if turn is None:
        return None
    origin = complex(lattice.place(theirs.mean() - turn * ours.mean()))
    return replace(system, lattice=replace(lattice, origin=origin, stride=lattice.stride * turn))
