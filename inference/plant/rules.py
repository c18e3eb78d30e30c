"""The rules that plants' grammars share, as they stand in a file, and the grammar round them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from lpipe.core.paint import Page, Pen
from lpipe.inference.plant.parameters import Model, usual_length
from lpipe.lsystem.expression import terms
from lpipe.lsystem.grammar import HORIZON, Grammar, Modules, Number, Rule, Start
from lpipe.lsystem.notation import significant

CENTRE = 0.5 + 0.5j  # of the first pixel, on the page
DIGITS = 4  # of a parameter

# A line that starts with # becomes a note of the grammar. Fields are filled in for a population.
_INTERNODE = """
# I(l,a,b) is an internode, l pixels long, that tapers from width a to width b.
I(l,a,b) if l > 1 and abs(a-b) > 1+(a+b)/40 -> I(l/2,a,(a+b)/2) I(l/2,(a+b)/2,b)
I(l,a,b) if l > 0 -> !({size}(a+b)/2) F({size}l)
"""
_LEAF = """
# L(n,t) is the leaf of rank n, born at the time t. Its final length and its growth are sigmoids.
# X(l) is a leaf of length l, and Y(l,w) its outline at the width w.
L(n,t) -> X({scatter}(leaf_length+(first_length-leaf_length)*exp(-3*(n/leaf_ranks)^2))\
*(1-exp(-4*(time-t)/duration))^2)
X(l) -> {splay}Y(l,min(l,fullness*breadth*{usual}*(l/{usual})^(allometry+filling)))
Y(l,w) -> {outline}
"""
_LATERAL_ROOT = """
# L(t) is a lateral root, born at the time t, and X(l) one of length l.
L(t) -> X({scatter}lateral_elongation*lateral_duration/4*(1-exp(-4*(time-t)/lateral_duration)))
X(l) -> {splay}Y(l/3) +(bend/2) Y(l/3) +(bend/2) Y(l/3)
Y(l) -> I(l,lateral_width,lateral_width)
"""


@dataclass(frozen=True)
class Look:
    """The photo's size in pixels, and its plants' colour."""

    width: int
    height: int
    colour: str


@dataclass(frozen=True)
class Chance:
    """Text that makes individuals and their organs vary: two factors, and a turn."""

    size: str = ""
    scatter: str = ""
    splay: str = ""


NO_CHANCE = Chance()


def lateral_rules(model: Model, chance: Chance = NO_CHANCE) -> str:
    """The rules that grow and draw an organ that the apex has made."""
    if model.development.habit == "root":
        return _LATERAL_ROOT.format(**vars(chance))
    widths = [f"{width:.2g}*w".removeprefix("1*") for width in model.outline[::2]]
    joint = f" +(bend/{len(widths) - 2}) " if model.development.axes else " "
    outline = joint.join(f"I(l/{len(widths) - 1},{a},{b})" for a, b in pairwise(widths))
    return _LEAF.format(usual=usual_length(model.limbs), outline=outline, **vars(chance))


def plant_grammar(
    look: Look,
    base: complex,
    text: str,
    numbers: Sequence[Number] = (),
    axiom: Modules = (),
    organs: Sequence[Rule] = (),
    chance: Chance = NO_CHANCE,
) -> Grammar:
    """A grammar on the photo's page that starts at `base`.

    It has the rules and notes of the `text`, those of single `organs`, and those of internodes.
    """
    lets = "".join(f"let {number.name} = 0\n" for number in numbers)
    text += _INTERNODE.format(**vars(chance))
    shared = Grammar.parse(f"lsys 1\n{lets}axiom F\n{text}")
    at = complex(base + CENTRE)
    whole = replace(
        shared,
        axiom=axiom,
        rules=(*shared.rules[:-2], *organs, *shared.rules[-2:]),
        start=Start(complex(round(at.real, 1), round(at.imag, 1))),
        page=Page(float(look.width), float(look.height)),
        pen=Pen(look.colour),
        numbers=tuple(numbers),
        notes=tuple(line[2:] for line in text.splitlines() if line.startswith("#")),
    )
    return _without_unused(whole) if axiom else whole


def _without_unused(grammar: Grammar) -> Grammar:
    """Without the rules that the axiom never leads to, and the parameters that no rule names."""
    letters, rules = {part.letter for part in grammar.axiom}, list[Rule]()
    while len(used := [each for each in grammar.rules if each.letter in letters]) > len(rules):
        rules = used
        letters |= {part.letter for each in rules for part in each.successor}
    names = {"last", HORIZON}.union(*map(named_in, [Rule("", grammar.axiom), *rules]))
    numbers = tuple(number for number in grammar.numbers if number.name in names)
    return replace(grammar, rules=tuple(rules), numbers=numbers)


def named_in(rule: Rule) -> set[str]:
    formulas = [rule.condition or 0, *(a for part in rule.successor for a in part.arguments)]
    return {term for formula in formulas for term in terms(formula) if isinstance(term, str)}


def numbers_of(values: Mapping[str, float], last: float, horizon: float) -> list[Number]:
    """`time`, which is drawn; `last`, that of the last frame; the `horizon`; and the parameters."""
    return [
        Number("time", moment(last), grows=True),
        Number("last", moment(last)),
        Number(HORIZON, significant(horizon, DIGITS)),
        *(Number(name, rounded(name, value)) for name, value in values.items()),
    ]


def rounded(name: str, value: float) -> float:
    """A parameter as a grammar has it. A date may be far from 0, so it keeps its decimals."""
    return round(value, DIGITS) if name.endswith("onset") else round(significant(value, DIGITS), 9)


def moment(time: float) -> float:
    return round(float(time), 7)


def is_plant(grammar: Grammar) -> bool:
    """Whether it has a rule for internodes, as every grammar of a photo has.

    Rules are compared by their modules alone, so that their numbers and names may be edited.
    A population's have parameters beyond the first three.
    """

    def form(each: Rule) -> tuple[object, ...]:
        successor = ((part.symbol, len(part.arguments)) for part in each.successor)
        return each.predecessor, len(each.parameters[:3]), *successor

    internodes = plant_grammar(Look(1, 1, "#000"), 0, "").rules
    return not {*map(form, internodes)}.isdisjoint(map(form, grammar.rules))
