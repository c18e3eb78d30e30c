"""The commands on files in other notations, and what they say of a picture that cannot be seen."""

from pathlib import Path

import pytest
from click.testing import CliRunner
from PIL import Image

import lpipe
from lpipe.lsystem.textbook.reader import read
from lpipe.pipeline.cli import main
from lpipe.render.turtle import figure_of

KOCH = "angle 60\nsteps 3\naxiom F\nF -> F+F--F+F\n"


def command(line, text, name="in.txt"):
    Path(name).write_text(text, encoding="utf-8")
    verb, *rest = line.split()
    return CliRunner().invoke(main, [verb, name, *rest], catch_exceptions=False)


def height(path="out.png"):
    with Image.open(path) as picture:
        return picture.height


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("in.txt", KOCH),
        ("in.lsys", f"lsys 2\n{KOCH}"),
        ("in.l", "Lsystem: 1\rderivation length: 1\rAxiom: G\rG --> G[+(9)F]F\rendlsystem"),
        ("in.lpy", "Axiom: _(0.01)F\nderivation length: 1\nproduction:\nF --> F[+F]F"),
        ("in.txt", "Up {\nAngle 4\nAxiom +F\nF=FF\n}"),
    ],
)
def test_a_figure_with_no_size_fills_a_screen(name, text):
    assert command("render -o out.png", text, name).stderr == ""
    assert 800 < height() < 900


def test_a_released_file_keeps_its_size_and_is_told_how_to_change_it():
    told = command("render -o out.png", f"lsys 1\n{KOCH}").stderr
    assert height() == 30
    assert "27 px across; a line `start 0 0 step 30`" in told


def test_lengths_are_kept_where_nothing_is_looked_at():
    command("render -o out.obj", "axiom F(2)")
    lpipe.draw(lpipe.Grammar.parse("lsys 1\naxiom F(2)"), "same.obj")
    assert Path("out.obj").read_text() == Path("same.obj").read_text()


def test_edit_writes_our_notation_which_draws_the_same_with_no_more_guesses():
    typed = "A dragon\nω: Fl\np1: Fl → Fl+Fr+\np2: Fr → -Fl-Fr\nn = 5"
    assert "lpipe: in.txt: no angle is given" in command("edit -o out.lsys", typed).stderr
    command("render -o typed.svg", typed)
    ours = Path("out.lsys").read_text(encoding="utf-8")
    assert ours.startswith("lsys 2\n# A dragon\n")
    assert command("render -o ours.svg", ours).stderr == ""
    assert Path("ours.svg").read_text() == Path("typed.svg").read_text()


BUSH = "n=3, δ=22.5°\nω: A\nA → [&FL!A]/////'[&FL!A]\nL → ['^^{-f+f+f-|-f+f+f}]"


def test_a_bare_width_or_colour_ages_in_a_picture_and_changes_no_line():
    assert "! has no arguments" in command("edit -o out.lsys", BUSH).stderr
    inked = figure_of(lpipe.Grammar.parse(Path("out.lsys").read_text(encoding="utf-8")))
    plain = figure_of(read(BUSH).grammar).segments
    assert inked.segments / abs(inked.segments).max() == pytest.approx(plain / abs(plain).max())
    assert inked.widths[0] > inked.widths[1] > inked.widths[2] >= 1
    greens = inked.colours >> 8 & 255
    assert greens[0] < greens[-1]
    older = figure_of(lpipe.Grammar.parse(Path("out.lsys").read_text(encoding="utf-8")).grown(3))
    assert (older.widths[0], older.colours[0]) == (inked.widths[0], inked.colours[0])


def test_a_bare_width_or_colour_stays_in_words_and_beside_the_author_s_own():
    command("render -o out.txt", BUSH)
    assert "(" not in Path("out.txt").read_text(encoding="utf-8")
    assert command("export --to lindenmayer -o out.json", BUSH).exit_code == 0
    for own in 'pen "#f00"', "! -> !!\n' -> F", "F -> !(2)'(9,9,9)F":
        assert "no arguments" not in command("render -o out.svg", f"{BUSH}\n{own}").stderr


def test_polygons_with_no_size_are_scored_as_they_are_drawn():
    command("render -o out.png", BUSH)
    assert float(command("score out.png", BUSH).stdout.split()[-1]) > 0.99


def test_an_angle_is_not_randomised_where_that_would_change_the_derivation():
    done = command("edit --randomise angle=5 -o out.lsys", "n=2\naxiom F+F\n+ -> -\n- -> +")
    assert (done.exit_code, "its rules match + or -" in done.stderr) == (2, True)


def test_edit_follows_numbers_that_others_define():
    Path("in.txt").write_text("#define a 2\n#define b a*3\nn = 0\naxiom F(b)")
    assert lpipe.edit("in.txt", numbers={"a": 5}).values == {"a": 5, "b": 15}
    assert lpipe.edit("in.txt", numbers={"b": 1}).values == {"a": 2, "b": 1}
    assert "F((a+random(-1,1))*3)" in str(lpipe.edit("in.txt", randomise={"a": 1}))


@pytest.mark.parametrize(
    ("lines", "status", "advice"),
    [
        ("F -> F\u2212F", 0, "line 4: \u2212 is a symbol that does nothing"),
        ("F -> FF // Koch", 0, "line 4: // begins no comment"),
        ("F -> F[F%F]", 0, "line 4: % does nothing in `lsys 1`; write `lsys 2`"),
        ("F=FF", 2, "line 4: write `->` for `=`"),
        ("F -> F : 0.5\nF -> FF : 0.5", 2, "write `with 0.5`"),
        ("A(x) : x < 1 -> F", 2, "write `if` for the `:`"),
        ("#define R 1.5\nF -> F(R)", 2, "write `let R = 1.5`"),
    ],
)
def test_a_released_file_with_a_textbook_s_habits_gets_advice(lines, status, advice):
    done = command("render -o out.txt", f"lsys 1\nsteps 1\naxiom F\n{lines}")
    assert (done.exit_code, advice in done.stderr) == (status, True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("n = 3\naxiom A\nA = AB\nB = A", "no word has it; add a line such as `draw A B`"),
        ("n = 1\naxiom A\nA = B\nB = F", "the last word has no F"),
        ("n = 1\naxiom F\nF = ε", "the last word is empty"),
        ("axiom F(0)", "every line has a length of 0"),
        ("axiom !(0)F", "every line has a width or an opacity of 0"),
        ("page 50 50\nstart 10 -5\naxiom F", "the figure lies off its page"),
    ],
)
def test_a_blank_picture_is_explained(text, cause):
    assert cause in command("render -o out.svg", text).stderr


def test_a_refusal_names_the_file_and_its_line():
    done = command("render -o out.svg", "axiom F\n\nF -> F(q)")
    assert (done.exit_code, "in.txt: line 3: unknown name 'q'" in done.stderr) == (2, True)
