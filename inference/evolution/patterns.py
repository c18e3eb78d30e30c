"""The ranked patterns from which genes are built.

A pattern is a gene with blanks: `_` stands for one gene of the kind that it names, `__` for a few
items, and a missing symbol or number is drawn at random.
"""

from random import Random
from typing import Generic, TypeVar

from lpipe.inference.evolution.genotype import MOST_STEPS, Gene

_Choice = TypeVar("_Choice")

MEMORY = 0.01  # the share of a choice's success rate that each new trial makes up
FRESH = 0.2  # the rate that a choice starts with
FLOOR = 0.02  # added to that rate, so that no choice dies out
DEEPEST = 3  # levels of blanks, below which only items without parts are chosen
EXTRACTED = 12  # patterns of one kind that a pool holds; the oldest extracted one makes way


class Ranking(Generic[_Choice]):
    """Choices that are drawn by rank. A rank rises and falls with how often its choice helps."""

    def __init__(self, ranks: dict[_Choice, float]) -> None:
        self.ranks = {choice: rank * (FLOOR + FRESH) for choice, rank in ranks.items()}
        self._given = dict(ranks)

    def draw(self, rng: Random) -> _Choice:
        return rng.choices(list(self.ranks), list(self.ranks.values()))[0]

    def credit(self, choice: _Choice, helped: bool) -> None:
        if (rank := self.ranks.get(choice)) is not None:
            self.ranks[choice] = rank + MEMORY * (self._given[choice] * (FLOOR + helped) - rank)

    def add(self, choice: _Choice, rank: float) -> None:
        self._given[choice], self.ranks[choice] = rank, rank * (FLOOR + FRESH)

    def remove(self, choice: _Choice) -> None:
        del self._given[choice], self.ranks[choice]


def _of(kind: str, *parts: Gene, symbol: str = "") -> Gene:
    return Gene(kind, symbol, None, parts)


_STEP, _TURN, _SCALE, _LETTER = map(Gene, ("step", "turn", "scale", "letter"))
_AXIOM, _RULE, _BRANCH = (Gene("_", kind) for kind in ("axiom", "rule", "branch"))
_A, _FEW = Gene("letter", "A"), Gene("__")
PATTERNS = {
    "system": {
        _of("system", _AXIOM, _RULE, symbol="F"): 5.0,
        _of("system", _AXIOM, _RULE, _of("rule", _FEW, symbol="B"), symbol="F"): 1,
    },
    "axiom": {_of("axiom", _A): 6.0, _of("axiom", _FEW, _A): 1},
    "rule": {
        _of("rule", _STEP, _BRANCH, _BRANCH, symbol="A"): 4.0,
        _of("rule", _STEP, _BRANCH, _BRANCH, _BRANCH, symbol="A"): 3,
        _of("rule", _STEP, _BRANCH, _BRANCH, _STEP, _BRANCH, _BRANCH, symbol="A"): 2,
        _of("rule", _STEP, _BRANCH, _FEW, _STEP, _BRANCH, symbol="A"): 2,
        _of("rule", _STEP, _BRANCH, _BRANCH, _STEP, _SCALE, _A, symbol="A"): 2,
        _of("rule", _STEP, _BRANCH, _STEP, _BRANCH, _TURN, _SCALE, _A, symbol="A"): 2,
        _of("rule", _FEW, _FEW, symbol="A"): 1,
    },
    "branch": {
        _of("branch", _TURN, _SCALE, _LETTER): 6.0,
        _of("branch", _TURN, _FEW, _LETTER): 1,
        _of("branch", _FEW): 1,
    },
    "item": {_STEP: 2.0, _TURN: 2, _SCALE: 1, _LETTER: 1, _BRANCH: 4},
}
# In space, an apex may also set its branches in a spiral round the stem.
_LIMB = _of("branch", Gene("turn", "&"), _STEP, _SCALE, _A)
_APEX = _of("rule", _LIMB, Gene("turn", "/"), _STEP, Gene("letter", "B"), symbol="B")
SPIRAL = _of("system", _of("axiom", Gene("letter", "B")), _APEX, _RULE, symbol="F")
# In the plane, a letter may itself draw, so that every line sprouts twigs.
_SPROUT = _of("rule", _A, *(_of("branch", _TURN, _A), _A) * 2, symbol="A")
TWIGGY = _of("system", _of("axiom", _A), _SPROUT, symbol="FA")


class PatternPool:
    def __init__(self, rng: Random, *, flat: bool) -> None:
        self.patterns = {kind: Ranking(ranks) for kind, ranks in PATTERNS.items()}
        self.patterns["system"].add(*((TWIGGY, 1) if flat else (SPIRAL, 10)))
        self.used: list[tuple[str, Gene]] = []  # since the last credit
        self._rng, self._axes = rng, "+" if flat else "+&/"

    def grow(self, kind: str, depth: int = 0) -> Gene:
        """Return a new random gene of this kind or type."""
        if depth > DEEPEST:
            return self._filled(self._rng.choice([_STEP, _TURN, _SCALE, _LETTER]), depth)
        pattern = self.patterns[kind].draw(self._rng)
        self.used.append((kind, pattern))
        return self._filled(pattern, depth)

    def credit(self, helped: bool) -> None:
        for kind, pattern in self.used:
            self.patterns[kind].credit(pattern, helped)
        self.used.clear()

    def learn(self, pattern: Gene) -> None:
        ranking, first = self.patterns[pattern.kind], len(PATTERNS[pattern.kind])
        if pattern not in ranking.ranks:
            ranking.add(pattern, 1)
        if len(ranking.ranks) > EXTRACTED:
            ranking.remove([*ranking.ranks][first])

    def _filled(self, pattern: Gene, depth: int) -> Gene:
        if pattern.kind == "_":
            return self.grow(pattern.symbol, depth + 1)
        parts: list[Gene] = []
        for part in pattern.parts:
            if part.kind == "__":
                parts += [self.grow("item", depth + 1) for _ in range(self._rng.randint(1, 2))]
            else:
                parts.append(self._filled(part, depth))
        symbol, number = self._random_values(pattern.kind)
        number = number if pattern.number is None else pattern.number
        return Gene(pattern.kind, pattern.symbol or symbol, number, tuple(parts))

    def _random_values(self, kind: str) -> tuple[str, float | None]:
        rng = self._rng
        match kind:
            case "step":
                return "F", round(rng.uniform(0.5, 1.5), 2)
            case "turn":
                axis = rng.choice(self._axes)
                return axis, round(rng.uniform(-180, 180) if axis == "/" else rng.gauss(0, 45), 1)
            case "scale":
                return "*", round(rng.uniform(0.4, 0.9), 2)
            case "letter":
                return rng.choice("AAAAAAAB"), None
            case "system":
                return "F", rng.randint(3, MOST_STEPS // 2)
        return "", None
