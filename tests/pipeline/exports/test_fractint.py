"""Writing Fractint's files, and reading them."""

from pathlib import Path

import pytest
from exported import FLAT, SHRINKING, assert_same, exported, in_steps, lsys, systems, words
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import lpipe
from lpipe.lsystem.fractint import fractint_grammar, read_system
from lpipe.render.turtle import figure_of

QUICK = settings(derandomize=True, deadline=None, suppress_health_check=[*HealthCheck])
LONG = lsys("steps 2", "axiom " + "F+F-" * 40, "F -> " + "F(0.5)+(7)" * 30)
GRAMMARS = FLAT | {"shrinking": SHRINKING, "long": LONG}
LIBRARY = """; Two systems.
comment {
  Anything = at all
}
Hook { ; order 1
  Angle 4
  Axiom F
  f=F+G  ; its first half
  F=F
  }
Stairs{
  angle=4;
  axiom d\\90d
}
"""


def read(text):
    return fractint_grammar(read_system(text))


def entry(axiom, *rules, angle=4):
    return "\n".join(["Test {", f"Angle {angle}", f"Axiom {axiom}", *rules, "}"])


def assert_reads_back(grammar):
    text = exported(grammar, "fractint")
    assert max(map(len, text.splitlines())) < 160
    assert_same(in_steps(read(text)), in_steps(grammar))


@pytest.mark.parametrize("grammar", GRAMMARS.values(), ids=GRAMMARS)
def test_an_export_reads_back(grammar):
    assert_reads_back(grammar)


@given(systems("F(2)", "f(0.3)", "*(0.7)", "+(12.5)", "/(180)", "&(180)"))
@QUICK
def test_any_flat_system_reads_back(grammar):
    assert_reads_back(grammar)


@pytest.mark.parametrize("name", ["comment.l", "a {b}; é.l"])
def test_any_name_of_a_file_makes_a_system(name):
    lpipe.export(FLAT["dragon"], name, to="fractint")
    assert read_system(Path(name).read_text(encoding="ascii")).order == 6


@pytest.mark.parametrize(
    ("comment", "order"),
    [
        ("order 5", 5),
        ("a bush. Try order=3", 3),
        ("slow beyond order 30", 2),
        ("order 1 is dull", 2),
    ],
)
def test_an_order_is_read_from_a_comment_but_not_from_its_prose(comment, order):
    assert read(entry("F", f"F=F+F ; {comment}")).steps == order


def test_a_whole_part_of_the_turn_is_written_plainly():
    assert exported(FLAT["dragon"], "fractint").split("\n  ") == [
        *("out { ; order 6", "Angle 4", "Axiom FX", "X=X+YF+", "Y=-FX-Y", "}\n")
    ]


@pytest.mark.parametrize(
    ("axiom", "end"),
    [
        ("F+F", 1 - 1j),
        ("!+F", 1j),
        ("[!]+G|F", 0),
        ("\\90D/90M@IQ4D", 1.5 - 1j),
        ("+D", 1),  # each pair of steps has a heading of its own
        ("\\90F+DF", 1 - 2j),
        ("@.5@Q16F", 2),
        ("F]+F", 1),
    ],
)
def test_its_turtle(axiom, end):
    assert in_steps(read(entry(axiom)))[-1, 1] == pytest.approx(end)


def test_colours_are_set_and_counted():
    assert figure_of(read(entry("FC4F<10F>13F"))).colours.tolist() == [0, 0xAA0000, 0xFFFF55, 0xAA]


@given(st.sampled_from(["FG", "DM"]), st.integers(3, 8), st.data())
@QUICK
def test_translating_and_tracing_agree(steps, angle, data):
    """Counting colours makes the reader follow Fractint's turtle itself."""
    word = words(*steps, *"X+-|!&", "\\30", "/45", "@.5")
    axiom, rules = "X" + data.draw(word), [f"{s}={data.draw(word)}" for s in ("X", "&", steps[0])]
    translated, traced = (read(entry(more + axiom, *rules, angle=angle)) for more in ("", "<1"))
    assert not traced.rules
    assert_same(in_steps(translated), in_steps(traced))


@given(st.lists(st.sampled_from([*"{};=\n F[]@.Q9é", "Angle 4\n", "Axiom ", "A {\n", "\n}"])))
@QUICK
def test_any_text_is_read_or_refused(parts):
    try:
        assert read_system("".join(parts)).division == 4
    except lpipe.Refusal as refusal:
        assert ";" in str(refusal)


@pytest.mark.parametrize(
    "data",
    [
        LIBRARY.encode(),
        LIBRARY.encode("utf-16"),
        ("; ½\n" + LIBRARY + "\x1a{").replace("\n", "\r\n").encode("cp437"),
    ],
)
def test_render_takes_one_system_of_a_file(data):
    Path("all.L").write_bytes(data)
    lpipe.draw("all.L:hook", "hook.txt", grow=1)
    assert Path("hook.txt").read_text().split() == ["F", "F+GF", "F+GF+GF+GF"]


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (LIBRARY, "", "holds 2 systems.*: Hook Stairs"),
        (LIBRARY, ":Stars", "no system called 'Stars'.*: Stairs"),
        ("", "", "no Fractint system"),
        (entry("F", angle=25.7), "", "line 2: Angle is '25.7'"),
        (entry("F", "FF=F"), "", "line 4: 'FF=F' is no statement"),
        (entry("[F"), "", "line 3: a '\\[' is not closed"),
        (entry("F")[:-1], "", "line 1: this system does not end"),
        ("Test {\nAngle 4\n}", "", "no Axiom"),
        (entry("F", "F=FF ; order 99"), "", "limit"),
    ],
)
def test_a_bad_file_is_refused(text, name, message):
    Path("bad.l").write_text(text)
    with pytest.raises(lpipe.Refusal, match=f"^bad.l.*{message}"):
        lpipe.draw("bad.l" + name, "out.svg")
