"""The script is run by a Python that has only its standard library."""

import io
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import resvg_py
from contextual import BUSH, DROOPING, SHEDDING, TREE, context_systems
from exported import CHANCE, FLAT, PLANT, SHRINKING, SPATIAL, exported, lsys
from hypothesis import given, settings
from PIL import Image

import lpipe
from lpipe.core.paint import Page
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.render.exports.python import to_python

ROOT = Path(__file__).parents[3]
PAGE = Page(200, 200, paper="#ffffff")
WREATH = Grammar.parse((ROOT / "samples" / "wreath.lsys").read_text())


def on_page(grammar, step):
    return replace(grammar, page=PAGE, start=replace(grammar.start, at=100 + 150j, step=step))


GRAMMARS = {
    "drawing": on_page(FLAT["weed"], 5),
    "cropped": on_page(FLAT["islands"], 20),
    "shrinking": on_page(SHRINKING, 50),
    "spatial": on_page(SPATIAL, 30),
    "plant": PLANT,
    "polygons without dots": on_page(BUSH, 15),
    "rolls to vertical": on_page(TREE, 30),
    "tropism": on_page(DROOPING, 15),
    "cuts": on_page(SHEDDING, 20),
    "art": WREATH,
    "every statement": Grammar.parse((ROOT / "tests/lsystem/stored/v1.lsys").read_text()),
    "polygons": Grammar.parse((ROOT / "tests/lsystem/stored/v2.lsys").read_text()),
    "paint": lsys(
        *("page 200 200", "start 30 170 heading 45"),
        "defs \"<linearGradient id='glow'><stop stop-color='gold'/>"
        "<stop offset='1' stop-color='red'/></linearGradient>\"",
        'shape gem fill "url(#glow)" stroke "#402000" width 3 rigid_stroke dashes 2,1 '
        'path "M-20 0L0 15L20 0L0 -15Z"',
        "shape seal markup \"<circle r='12' opacity='0.5'/>\"",
        *("axiom A(3) seal", "A(n) if n > 0 -> gem f(40) *(1.3) /(180) A(n-1)"),
    ),
    "names that Python has": lsys(
        *("page 200 200", "start 50 150", "let lambda = 30", "let walk = 2", "let step = 40"),
        "axiom A(walk)",
        "A(module) if module >= 0 -> F(step*(1 and 2)) -(lambda^1*cos(60)) A(module-1)",
    ),
}


def run(script):
    Path("figure.py").write_text(script, encoding="utf-8")
    subprocess.run([sys.executable, "-I", "-S", "figure.py"], check=True, capture_output=True)
    return Path("figure.svg").read_text(encoding="utf-8")


def pixels(svg):
    png = resvg_py.svg_to_bytes(svg, dpi=96, background="#ffffff", skip_system_fonts=True)
    return np.asarray(Image.open(io.BytesIO(bytes(png))).convert("RGB"), int)


def assert_looks_like(svg, grammar):
    lpipe.draw(grammar, "ours.svg")
    theirs, ours = pixels(svg), pixels(Path("ours.svg").read_text())
    inked = np.count_nonzero((ours != ours[0, 0]).any(axis=2))
    assert np.count_nonzero(abs(theirs - ours).max(axis=2) > 40) < 0.01 * inked


@pytest.mark.parametrize("grammar", GRAMMARS.values(), ids=GRAMMARS)
def test_it_draws_our_picture(grammar):
    assert_looks_like(run(exported(grammar, "python")), grammar)


@settings(derandomize=True, max_examples=15, deadline=None)
@given(context_systems())
def test_it_derives_our_word_in_context(grammar):
    exec(to_python(grammar, 0), script := {"__name__": "builtins"})
    theirs, ours = script["derive"](), derive(grammar, np.random.default_rng(0))
    assert [symbol for symbol, *_ in theirs] == [ours.alphabet[code].symbol for code in ours.codes]
    assert [value for _, *values in theirs for value in values] == ours.arguments.tolist()


def test_a_number_follows_the_one_that_defines_it():
    assert "\nturn = 45\nspread = turn - 5\n" in exported(TREE, "python")


def test_a_named_number_can_be_changed():
    script = exported(on_page(SHRINKING, 50), "python").replace("\nturn = 47.5\n", "\nturn = 80\n")
    assert_looks_like(run(script), lpipe.edit(on_page(SHRINKING, 50), numbers={"turn": 80}))


def test_chances_keep_their_weights_and_follow_the_seed():
    first, again, other = (run(exported(CHANCE, "python", seed=seed)) for seed in (1, 1, 2))
    assert first == again != other
    assert first.count("L") == pytest.approx(440, abs=30)


def test_text_stays_text():
    notes = ('"""', "coding: latin-1", "one\rraise SystemExit(1)")
    grammar = lsys(
        "page 200 200", "start 9 9 heading 0 step 50", r'axiom F"\""F"\n"', r'"\n" -> -F'
    )
    assert_looks_like(run(exported(replace(grammar, notes=notes), "python")), grammar)
