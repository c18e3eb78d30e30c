"""Grammars that need `lsys 2` for what The Algorithmic Beauty of Plants has."""

from hypothesis import strategies as st

from lpipe.lsystem.grammar import Grammar


def lsys2(*lines):
    return Grammar.parse("\n".join(["lsys 2", *lines]))


SIGNALS = lsys2(  # figure 1.31a, younger
    *("angle 22.5", "start 0 0 step 6", "ignore + - F", "steps 16", "axiom F1F1F1"),
    *("0 < 0 > 1 -> 1[+F1F1]", "1 < 0 > 1 -> 1F1", "1 < 1 > 0 -> 0", "1 < 1 > 1 -> 0"),
    *("+ -> -", "- -> +"),
)
BUSH = lsys2(  # figure 1.25, younger
    *("angle 22.5", "start 0 0 step 20", "symbols leaf", "steps 4", "axiom A"),
    *("A -> [&F leaf A]/////[&F leaf A]///////[&F leaf A]", "F -> S/////F", "S -> F leaf"),
    "leaf -> [^^{-f+f+f-|-f+f+f}]",
)
TREE = lsys2(  # figure 2.6, younger
    *("start 0 0 step 30", "let turn = 45", "let spread = turn-5", "steps 5", "axiom A(1)"),
    "A(l) -> F(l)[&(turn)B(l*0.8)]/(137.5)A(l*0.9)",
    "B(l) -> F(l)[-(spread)$C(l*0.8)]C(l*0.9)",
    "C(l) -> F(l)[+(spread)$B(l*0.8)]B(l*0.9)",
)
DROOPING = lsys2(
    *("start 0 0 heading 80 step 20", "tropism 0.3 -1 0.5 susceptibility 0.3", "angle 30"),
    *("steps 3", "axiom A", "A -> F[&A]/(100)f[$+A]|-(170)F"),
)
SHEDDING = lsys2(
    *("angle 40", "symbols Fa Fb", "draw Fa Fb", "ignore +", "steps 5", "axiom Fb A"),
    *("A -> Fa[+Fa X Fa[+Fa]Fa]A", "Fb < Fa -> Fb", "Fb < X > Fa -> %"),
)


def _words(items, most):
    item = st.recursive(
        st.sampled_from(items),
        lambda part: st.lists(part, max_size=3).map(lambda parts: f"[ {' '.join(parts)} ]"),
        max_leaves=4,
    )
    return st.lists(item, max_size=most).map(" ".join)


@st.composite
def context_systems(draw, *, plain=False):
    """Deterministic ones, whose rules often apply. A `plain` one has no parameters and no cuts,
    and no brackets in its contexts."""
    letters = ["A", "Fl"] if plain else ["A", "Fl", "B(@)"]
    ignore = draw(st.sampled_from(["", "+", "+", "+ [ ]"]))
    seen = st.lists(st.sampled_from(letters), max_size=2).map(" ".join)
    rights = seen if plain or "[" in ignore else seen | _words(letters, 2)
    sides = st.tuples(seen, st.sampled_from([*letters, "+"]), rights)
    rules = []
    for left, symbol, right in draw(st.lists(sides, min_size=2, max_size=8, unique=True)):
        head = f"{left} < " * bool(left) + symbol + f" > {right}" * bool(right)
        names = [f"x{k}" for k in range(head.count("@"))]
        head = head.replace("@", "{}").format(*names)
        condition = f" if {names[0]} <= {names[-1]}" if names and draw(st.booleans()) else ""
        successor = draw(_words([*letters * 2, "+", "+" if plain else "[ A % Fl ]", "+"], 3))
        successor += draw(st.sampled_from([""] if plain else [""] * 9 + [" %"]))
        formula = "+".join(["1", *(f"{k + 1}*{name}" for k, name in enumerate(names))])
        rules.append(f"{head}{condition} -> {successor.replace('@', f'({formula})%7')}")
    # The long tail gives the contexts something to find.
    tail = "A A Fl [ + A [ Fl ] Fl ] [ Fl A ] + Fl Fl A" + " B(2) [ B(1) A ] B(3) Fl" * (not plain)
    axiom = f"{draw(_words([*letters, '+'], 8)).replace('@', '4')} {tail}"
    settings = "symbols Fl", "draw Fl B", "angle 25", f"ignore {ignore}", "steps 3"
    return lsys2(*settings, f"axiom {axiom}", *rules)
