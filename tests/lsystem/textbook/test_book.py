"""Systems as books and web pages write them."""

import contextlib
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.textbook.reader import read

MINUS, EM_DASH, TIMES, WEDGE = "\u2212", "\u2014", "\u2217", "\u2227"


def ours(statements):
    """The grammar of statements with ` ; ` between them, whose steps grow."""
    grammar = Grammar.parse("lsys 2\n" + statements.replace(" ; ", "\n"))
    return replace(grammar, steps_grow=grammar.steps is not None)


def system(text):
    return replace(read(text).grammar, notes=())


KOCH = "angle 60 ; steps 3 ; axiom F ; F -> F+F--F+F"
WEEDS = "angle 25 ; steps 2 ; axiom F ; F -> F[+F] with 0.25 ; F -> FF with 0.75"
SYSTEMS = [
    (f"b  n = 3, δ = 60◦\nF\nF → F+F{MINUS}{MINUS}F+F", KOCH),
    ("variables : F\nconstants : + -\nstart : F\nrules : (F → F+F--F+F)\nangle : 60°\nn=3", KOCH),
    ('Koch curve\nAxiom: "F"\nRule 1: F => F+F--F+F // it grows\nAngle: 60 deg\nOrder 3', KOCH),
    (f"/* Koch,\n 1904 */ premise F\n'F': 'F+F{EM_DASH}F+F',\nangle = 360/6; depth = 3", KOCH),
    ("Axiom:\nF {the start}\nF --> F+F-\n-F+F\nø = 60 ; sharp\n#define n 3", KOCH),
    ("axiom = (F)\nF -> F+F--F+F\nangle = 60\nn = 3", KOCH),
    ("V = {F, +, -}\nω = F\nP = {F → F+F--F+F}\nStart with a line.\nn=3\nangle 60", KOCH),
    (
        'axiom = "X"\nrules = {"X":"X+F", "F":"FF"}\niterations = 2\nangle = 9',
        "angle 9 ; steps 2 ; axiom X ; X -> X+F ; F -> FF",
    ),
    ("n=1\naxiom A\nA -> F [ leaf ] A; on top", "symbols leaf ; steps 1 ; axiom A ; A -> F[leaf]A"),
    *(
        (f"n=2 δ=25°\nω: F\n{form.format('F[+F]', 0.25)}\n{form.format('FF', 0.75)}", WEEDS)
        for form in ("F {1}→ {0}", "F -({1})-> {0}", "F -> ({1}) {0}", "F -> {0} ({1})")
    ),
    ("n=2, δ=25°\nω: F\nF -> F[+F] : 1\nF -> FF : 3", WEEDS),
    ("n=2, δ=25°\nω: F\nF -> F[+F] : 25%\nF -> FF : 3/4", WEEDS),
    (
        "n=4, δ=90°\nFₗ\nFₗ → Fₗ+F_{r}+\nF_r → -Fₗ-F_r",
        "symbols F_l F_r ; draw F_l F_r ; steps 4 ; axiom F_l ; F_l -> F_l+F_r+ ; F_r -> -F_l-F_r",
    ),
    (
        "n=2, δ=9°\nω: plant\np₁: plant → F [ + plant ] // plant\n    / leaf",
        "symbols plant leaf ; angle 9 ; steps 2 ; axiom plant ; plant -> F[+plant]//plant/leaf",
    ),
    (
        f"#define q 1 - p\n#define p 0.3\nn = 1\nω: F(1,0)\n"
        f"p1: F(x,t) : t = 0 & !(x ≤ 0) → F(x {TIMES} q {WEDGE} 2, 1)\np2: F(x,t) : * → ε",
        "let p = 0.3 ; let q = 1-p ; steps 1 ; axiom F(1,0)"
        " ; F(x,t) if t == 0 and not x <= 0 -> F(x*q^2,1) ; F(x,t) ->",
    ),
    (
        "n=9, δ=20°\n#ignore: +-F\nF1F0\n1<0>*→1[+F0]\n* < - > * → +\n*<+>*->-",
        "angle 20 ; steps 9 ; ignore + - F ; axiom F1F0 ; 1 < 0 -> 1[+F0] ; - -> + ; + -> -",
    ),
    (
        "n=0, δ=30°\naxiom: F{+f-f}f\nT = (0, -1, 0), e = 0.2",
        "angle 30 ; steps 0 ; tropism 0 -1 0 susceptibility 0.2 ; axiom F{+f-f}f",
    ),
    (
        "n = 2\nstart: A\n(A → ABA), (B → BBB)\n"
        'Let A mean "draw forward" and B mean "move forward"',
        "draw A ; move B ; steps 2 ; axiom A ; A -> ABA ; B -> BBB",
    ),
    (
        "n = 2\naxiom: 0\n0 = 1[0]0\n0: draw a line segment\n1: draw a line segment\n"
        "[: push position, turn left 45 degrees\n]: pop position, turn right 45 degrees",
        "draw 0 1 ; steps 2 ; axiom 0 ; 0 -> 1[+(45)0]-(45)0",
    ),
    (
        "n = 1\naxiom = F\nF -> >F<\nlength factor = 1.5",
        "steps 1 ; axiom F ; F -> *(1.5)F*(1/1.5)",
    ),
    (
        "#define N 2\nLsystem: 1\nderivation length: N+1\nconsider: A\nAxiom: #(2)A(1)G\n"
        "A(s) : s<9 || s>20 -->\n\t;(3)I(s)~l(1)\n\tA(ran(s))\n"
        "homomorphism\nI(s) --> F(s)\nendlsystem",
        "draw F G I ; ignore I ! G ; steps 3 ; axiom !(2)A(1)G"
        " ; A(s) if s<9 or s>20 -> I(s)A(random(0,s))",
    ),
]


@pytest.mark.parametrize(("text", "meant"), SYSTEMS)
def test_a_system_is_read_as_its_author_meant(text, meant):
    assert system(text) == ours(meant)


def test_our_own_statements_need_no_header():
    text = (
        'page 90 40 paper "#fff"\nstart 5 20 heading 0 step 2\nlet count = 3 grows\n'
        'shape gem fill "#123456" path "M0 0L4 2L4 -2Z"\nshape wash fill "#00f"\n'
        "axiom A(count) { wash . f . + f . ; }\n"
        "A(i) if i > 0 -> gem f(9) /*(0.8) A(i-1)\nangle 45\n"
    )
    assert read(text) == (Grammar.parse(f"lsys 2\n{text}"), [], False)


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("n=1\naxiom F\nF=F[+F]", "no angle is given, so it is 25"),
        ("δ=60\naxiom F\nF=F+F", "no steps are given, so they are 12"),
        ("n=1, δ=60\naxiom A\nA=B-A\nB=A+B", "taken to draw a line: B A;"),
        ("n=1, δ=90\naxiom L\nL=+RS-L\nR=-LS+R", "taken to draw a line: S (and not R L)"),
        ("n=1, δ=36\naxiom [M]\nM=[M1+M1]\n1=", "taken to draw a line: 1 (and not M)"),
        ("n=1, δ=60\naxiom F\nF=F+G\nG=GG", "taken to draw a line: F G;"),
        ("n=1\naxiom Fl\nFl=FlFr", "read as one symbol: Fl Fr"),
        ("n=1\naxiom F\nF=FF\nangel = 60", "nothing uses these numbers: angel"),
        ("n=1\naxiom F\nF=FF\nTurn by sixty degrees.", "passed over as prose: line 4"),
        ("n=1\naxiom F\nF=F!F'", "these do nothing in lpipe: ! '"),
        ("n=1\naxiom F(1)\nF=FF", "their rules are idle: F"),
        ("n=1\naxiom F\nF=F[F", "line 3: the brackets of this rule do not pair"),
        ("n=1, δ=5\naxiom F\nF=FF // F", "line 3: // is read as two rolls"),
        ("n=1, δ=5\naxiom F\nF=F&F // leaf", "line 3: // is read as a comment"),
        ("n=1\naxiom F\nF=FF : 2\nF=F : 3", "line 3: the probabilities sum to 5"),
        (f"n=1, δ=5\naxiom F\nF=F{EM_DASH}F", "is read as two minus signs"),
    ],
)
def test_a_guess_is_said(text, remark):
    assert remark in "\n".join(read(text).remarks)


def test_nothing_is_said_where_nothing_is_guessed():
    assert read(SYSTEMS[0][0]).remarks == []
    ending = read("axiom F(3)\nF(k) : k > 0 -> F F(k-1)")
    assert (ending.grammar.steps, ending.remarks) == (None, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("F -> FF", "no axiom"),
        pytest.param("\n" * 10_000, "past the limit of 10,000", id="long"),
        ("axiom F\n\nF > F+F", "line 3: 'F > F\\+F' is not understood"),
        ("axiom F\n/* a\nb */\nF -> F(x)", "line 4: unknown name 'x'"),
        ("axiom F\nF -> F(1", "line 2: a parenthesis"),
        ("axiom F\nF -> FF\nF -> F", "line 3: .* on line 2 comes first"),
        ("axiom F\nF -> FF : 0.5", "line 2: the probabilities for 'F' sum to 0.5"),
        ("axiom F\nF -> F+F\nFF -> F", "line 3: a rule rewrites one symbol"),
        ("axiom F\nF -> FF X -> F", "line 2: this rule has a second arrow"),
        ("axiom F\nangle 1\nδ = 2", "line 3: line 2 gives the angle already"),
        ("axiom F\nn = 2.5", "line 2: the steps come to 2.5"),
        ("#define a b\n#define b a\naxiom F(a)", "line 2: 'a' is defined by itself"),
        ("axiom F\n/* on and on", "line 2: this comment does not end"),
        ("Lsystem: 1\nAxiom: F\nring lsystem", "line 3: lpipe has nothing like cpfg's"),
        ("Lsystem: 1\nAxiom: @M(1,2,3)F", "line 2: '@M' is neither"),
    ],
)
def test_a_refusal_has_the_line_and_the_cause(text, message):
    with pytest.raises(Refusal, match=message):
        read(text)


@st.composite
def typed_systems(draw):
    """A system in our notation, and the same in a random mixture of other people's."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    letters = pick(["F", "X", "Y"], ["F", "0", "1"], ["Fl", "Fr"], ["F_1", "F_2", "A"])
    is_parametric, gap, minus = draw(st.booleans()), pick("", " "), pick("-", MINUS)

    def word(argument):
        modules = [letter + f"({argument})" * is_parametric for letter in letters]
        parts = draw(st.lists(st.sampled_from([*modules, *"+-&^"]), max_size=5))
        return [*pick(parts, ["[", *parts, "]"]), *modules]

    def typed(parts):
        return gap.join(parts).replace("-", minus).replace("*", pick("*", TIMES))

    angle, steps, axiom = pick(22.5, 60, 90), draw(st.integers(0, 9)), word("r")
    own = [f"angle {angle}", f"steps {steps}", f"axiom {' '.join(axiom)}", f"draw {letters[0]}"]
    own += [f"symbols {' '.join(s for s in letters if s[1:])}", *["let r = 1.5"] * is_parametric]
    lines = [
        pick("δ = {}°", "angle: {}", "Angle {} degrees", "#define delta {}").format(angle),
        pick("n = {}", "iterations: {}", "derivation length: {}", "steps {}").format(steps),
        pick("ω : {}", "axiom = {}", "Axiom {}", "start: {}", "w: {}").format(typed(axiom)),
        f"draw {letters[0]}",
        *[pick("#define r 1.5", "r = 1.5", "let r = 1.5")] * is_parametric,
    ]
    lines = draw(st.permutations(lines))
    arrow = pick("->", "-->", "→", "=", "=>", "⟶", "::=")
    for letter in letters:
        left, right = (pick("", "", letters[0]) for _ in range(2))
        head = letter + "(x)" * is_parametric
        test = pick("", "x > 1", "x == r and x < 9") * is_parametric
        for share in pick([""], [""], ["0.25", "0.75"]):
            successor = word("x*r-1")
            pattern = f"{left and left + ' <'} {head} {right and '> ' + right}"
            own.append(
                f"{pattern} {test and 'if ' + test} -> {' '.join(successor)}"
                + (share and f" with {share}")
            )
            pattern = pick(pattern, f"{left or '*'} < {head} > {right or '*'}").strip()
            condition = test.replace("and", pick("&&", "&")).replace("==", pick("=", "=="))
            pattern += f" : {condition}" if test else pick("", " : *")
            label = pick("", f"p{len(lines)}: ", f"Rule {len(lines)}: ")
            lines.append(
                f"{label}{pattern}{gap}{arrow}{gap}{typed(successor)}{share and ' : '}{share}"
            )
    ends = (pick("", "", " // a remark", " # note", " /* so */", "\n") for _ in lines)
    text = "\n".join(line + end for line, end in zip(lines, ends, strict=True))
    return " ; ".join(own), text.replace("\n", pick("\n", "\r\n"))


@settings(max_examples=100, deadline=None, derandomize=True)
@given(typed_systems())
def test_a_system_in_any_style_reads_back_as_itself(pair):
    meant, found = ours(pair[0]), system(pair[1])
    assert replace(found, symbols=meant.symbols) == meant
    assert sorted(found.symbols) == sorted(meant.symbols)


SCRAPS = [*"\n\n\n FAx01.,;:=<>()[]{}+-*/%#!\"'_→ω°~@", "->", "//", "/*", "*/", "Fl", "n = "]
SCRAPS += ["#define ", "axiom ", "draw ", "homomorphism\n", "Lsystem: 1\n", " with ", "(x)", " if "]


@st.composite
def damaged(draw):
    text = draw(st.sampled_from([text for text, _ in SYSTEMS]))
    for _ in range(draw(st.integers(1, 4))):
        at, lost = draw(st.integers(0, len(text))), draw(st.integers(0, 3))
        text = text[:at] + draw(st.sampled_from(SCRAPS) | st.text(max_size=2)) + text[at + lost :]
    return text


@settings(max_examples=150, deadline=None, derandomize=True)
@given(damaged() | st.lists(st.sampled_from(SCRAPS)).map(lambda s: "n=1\naxiom F\n" + "".join(s)))
def test_any_text_is_refused_or_can_be_written_back(text):
    grammar = None
    with contextlib.suppress(Refusal):
        grammar = system(text)
    assert grammar is None or Grammar.parse(str(grammar)) == grammar
