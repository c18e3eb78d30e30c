from dataclasses import replace
from itertools import count, islice
from xml.etree.ElementTree import Element

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.markup import one_line
from lpipe.core.paint import CAPS, JOINS, Layer, Page, Pen, Shape
from lpipe.lsystem.expression import FUNCTIONS, INFIX, PREFIX, Call
from lpipe.lsystem.grammar import Grammar, Module, Number, Rule, Start, Tropism, d0l
from lpipe.lsystem.write import as_json, spell


def test_defaults_are_left_out():
    settings = {"angle": 25.7, "page": Page(620, 800), "start": Start(310 + 770j, step=9.6)}
    assert str(d0l("F", {"F": "F[+F]F", "X": ""}, 4, notes=("A weed.",), **settings)) == (
        "lsys 1\n# A weed.\npage 620 800\nstart 310 770 step 9.6\nangle 25.7\n"
        "steps 4 grows\naxiom F\nF -> F[+F]F\nX ->\n"
    )


@pytest.mark.parametrize(
    ("symbols", "text"),
    [
        ("F[+F]{:'~0}\\é", "F[+F]{:'~0}\\é"),
        ("with", '"w"ith'),
        ("within", "within"),
        ("leaf", '"l"eaf'),
        ("[leaf]", "[leaf]"),
        ("#F#", '"#"F#'),
        ("F->→", 'F-">""→"'),
        ('(")', r'"(""\""")"'),
        (" \n\u2028", r'" ""\n""\u2028"'),
    ],
)
def test_quotes_just_what_it_must(symbols, text):
    assert spell([Module(symbol) for symbol in symbols], {"leaf"}) == text


def test_json_is_unquoted():
    rule = 'A(n) if n > 0 -> "("F(2.5) leaf A(n-1) with 1'
    grammar = Grammar.parse(f'lsys 1\nshape leaf path "M0 0"\nsteps 3\naxiom A(2)\nF -> FF\n{rule}')
    assert as_json(grammar) == {
        "axiom": "A(2)",
        "iterations": 3,
        "rules": [
            {"predecessor": "F", "successor": "FF", "probability": 1.0},
            {
                "predecessor": "A",
                "successor": "(F(2.5) leaf A(n-1)",
                "probability": 1.0,
                "parameters": ["n"],
                "condition": "n > 0",
            },
        ],
    }


def calls(operands):
    arities = [*FUNCTIONS.items(), *((o, 2) for o in INFIX), *((o, 1) for o in PREFIX)]
    return (
        st.sampled_from(arities)
        .flatmap(lambda pair: st.builds(Call, st.just(pair[0]), st.tuples(*[operands] * pair[1])))
        .filter(lambda call: call[0] != "-" or [*map(type, call[1])] != [float])  # read as constant
    )


numbers = st.floats(allow_nan=False, allow_infinity=False)
lengths = st.floats(1e-9, 1e9)
colours = st.integers(0, 0xFFFFFF).map("#{:06x}".format)
expressions = st.recursive(numbers | st.sampled_from(["n", "min"]), calls, max_leaves=6)
characters = st.sampled_from('F-><→#"()\\ \t\n\r\x85\ufeff\ud800') | st.characters()
symbols = characters | st.just("leaf")
phrases = st.sampled_from(["with", "leaf", "->", "if"]).map(lambda text: [*map(Module, text)])
modules = st.builds(Module, symbols, st.just(()) | st.tuples(expressions) | st.just((1.0, "n")))
words = st.lists(phrases | st.tuples(modules), max_size=4).map(
    lambda parts: sum(map(tuple, parts), ())
)
rules = st.builds(
    Rule,
    symbols,
    words,
    st.sampled_from([(), ("x",), ("n", "if")]),
    st.none() | expressions,
    st.sampled_from([None, 0.99]),
)
paints = st.none() | colours
shares = st.floats(0, 1)
layers = st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"]) | st.just("\n"), max_size=4)
paths = st.builds(
    Shape,
    st.just("leaf"),
    st.just("M0 0\nh1"),
    paints | st.just("url(#dusk)"),
    paints,
    width=lengths,
    **dict.fromkeys(["opacity", "fill_opacity", "stroke_opacity"], shares),
    **dict.fromkeys(["evenodd", "rigid_stroke"], st.booleans()),
    cap=st.sampled_from(CAPS),
    join=st.sampled_from(JOINS),
    miter=st.floats(1, 99),
    dashes=st.lists(lengths, max_size=3).map(tuple),
    dash_offset=numbers,
    layer=layers,
)


@st.composite
def markup(draw):
    text = Element("text", {"font-family": draw(layers).replace("(", "").replace("\\", "")})
    text.text = draw(layers | st.just("<'&\">\r\u2028"))
    return Shape("leaf", markup=one_line(text), layer=draw(layers))


grammars = st.builds(
    Grammar,
    axiom=words,
    rules=st.lists(rules, max_size=3, unique_by=lambda rule: rule.predecessor).map(tuple),
    steps=st.integers(0, 9) | st.just(Call("+", ("min", 1.0))),
    steps_grow=st.booleans(),
    angle=numbers,
    start=st.builds(Start, st.builds(complex, numbers, numbers), numbers, lengths),
    page=st.none() | st.builds(Page, lengths, lengths, st.sampled_from(["px", "in"]), paints),
    pen=st.builds(Pen, colours, lengths, st.floats(0, 1)),
    draw=st.lists(characters, max_size=3).map("".join),
    move=st.lists(characters, max_size=3).map("".join),
    numbers=st.tuples(st.builds(Number, st.just("n"), numbers), st.just(Number("min", 2, True))),
    shapes=st.tuples(paths | markup()),
    defs=st.just("<linearGradient id='dusk'><stop offset='0'/></linearGradient>\n<g id='g-1'/>"),
    notes=st.sampled_from([(), ("one", "", "  # axiom")]),
)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(grammars)
def test_every_grammar_round_trips(grammar):
    assert Grammar.parse(str(grammar).encode().decode()) == grammar


@settings(derandomize=True, max_examples=50, deadline=None)
@given(grammars, st.lists(layers.filter(bool), unique=True, max_size=3), layers, st.booleans())
def test_version_2_round_trips(grammar, names, label, flag):
    declared = (
        Layer(name, label, within, flag) for name, within in zip(names, ["", *names], strict=False)
    )
    grammar = replace(
        grammar,
        version=2,
        layers=tuple(declared),
        shapes=(Shape("leaf", hairline=flag),),
        page_size=grammar.page and (Call("*", (3.5, "min")), 7.0),
    )
    assert Grammar.parse(str(grammar)) == grammar


NAMES = "Fl", "Flo", "wi", "iff", "lea", "x_1"
letters = st.sampled_from([*NAMES, *'Flowithfea<>:-#"\\( ', "leaf"])
long_words = st.lists(
    st.builds(Module, letters | st.sampled_from("[]%$"), st.sampled_from([(), (), ("twice",)]))
).map(tuple)


@st.composite
def rules_in_context(draw):
    fresh = (f"p{number}" for number in count())

    def modules(low, high):
        pairs = draw(st.lists(st.tuples(letters, st.integers(0, 2)), min_size=low, max_size=high))
        return tuple(Module(symbol, tuple(islice(fresh, arity))) for symbol, arity in pairs)

    left, (own,), right = modules(0, 2), modules(1, 1), modules(0, 2)
    if draw(st.booleans()):
        right = (Module("["), *modules(0, 2), Module("]"), *right)
    rule = Rule(own.symbol, draw(long_words), own.arguments, left=left, right=right)
    condition = Call(draw(st.sampled_from("<>")), ((*rule.names, "n")[0], "twice"))
    return replace(
        rule,
        condition=draw(st.sampled_from([None, condition])),
        probability=draw(st.sampled_from([None, 1])),
    )


moderate = st.floats(-1e6, 1e6)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    st.builds(
        Grammar,
        axiom=long_words,
        rules=st.lists(rules_in_context(), max_size=2, unique_by=lambda r: r.letter).map(tuple),
        symbols=st.just(NAMES),
        draw=st.lists(letters.filter(lambda symbol: symbol != "leaf"), max_size=3),
        ignore=st.sampled_from(["", "+!", "→"]),
        tropism=st.none() | st.builds(Tropism, st.tuples(moderate, moderate, moderate), moderate),
        numbers=st.just((Number("n", 2, True), Number("twice", 0, formula=Call("*", (2.0, "n"))))),
        shapes=st.just((Shape("leaf", "M0 0h1"),)),
    )
)
def test_the_books_notation_round_trips(grammar):
    assert Grammar.parse(str(grammar)) == grammar


@pytest.mark.parametrize(
    ("lines", "version"),
    [
        ("axiom F\nF -> F+F", 1),
        ("axiom F\nlet a = (2)", 1),
        ("axiom F$", 2),
        ("axiom F\nF -> %", 2),
        ("axiom F\nF < F -> ", 2),
        ("axiom F\nlet a = 1/3", 2),
    ],
)
def test_version_2_is_written_only_where_it_is_needed(lines, version):
    assert str(Grammar.parse(f"lsys 2\n{lines}")).startswith(f"lsys {version}\n")


@settings(derandomize=True, max_examples=200, deadline=None)
@given(expressions)
def test_every_expression_round_trips(expression):
    grammar = Grammar((Module("F", (expression,)),), numbers=(Number("n", 1), Number("min", 2)))
    assert Grammar.parse(str(grammar)) == grammar
