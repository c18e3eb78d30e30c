"""The page's own rewriting and turtle draw what Python's do."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from contextual import BUSH, DROOPING, SHEDDING, SIGNALS, TREE, context_systems, lsys2
from hypothesis import HealthCheck, given, settings

import lpipe
from lpipe.core.paint import Page
from lpipe.lsystem.expression import FUNCTIONS
from lpipe.lsystem.rewrite import derive
from lpipe.lsystem.symbols import Action, commands
from lpipe.pipeline.report import pages
from lpipe.pipeline.report.player import model_of
from lpipe.pipeline.report.templates import asset
from lpipe.render.fit import compare_pixels
from lpipe.render.pixels import page_pixels, rasterise
from lpipe.render.sheet import sheet_for
from lpipe.render.svg import to_svg
from lpipe.render.turtle import UNSET, axes_seen, figure_of, trace

ENGINE = "\n".join(map(asset, pages.ENGINE))
CALL = """
const model = JSON.parse(arguments[0]);
const numbers = new Map(model.numbers.map((number) => [number.name, number.value]));
const settings = { numbers, angle: model.angle, grow: 0, around: 0, seed: 0, ...arguments[1] };
const marks = marksOf(model, settings);
"""
GRAMMARS = {
    "letters": """
        start 5 7 heading 20 step 3
        angle 35
        draw F G
        move f g
        steps 3 grows
        axiom XY
        X -> F[+X]g[-G|X]fY
        Y ->
        G -> GF""",
    "space": r"""
        let reach = 3 grows
        angle 28
        axiom A(reach)
        A(n) if n > 0 -> !(n) F [&*(0.7) A(n-1)] /(137.5) [^(40) \ B(n) A(n-1)] -(400) F(2)
        B(n) -> '(300,n*50.5,-4)""",
    "conditions": """
        let n = 9 grows
        let top = 4 grows
        steps top + 1
        axiom A(0) A(1,2) A
        A(n) if n < 2 or n == 3 -> F(n+1) +(10) A(n+1)
        A(n) if n >= 2 and not n != 2 -> -(30) F A(n+1)
        A(n) if n <= top -> f F A(n+1)
        A(a,b) -> F(a/b) A(b,a+b)""",
    "arithmetic": """
        let x = 7 grows
        axiom F(-x%3) F(x%-3) F(2^-x^0.5) F(min(x,2)) F(max(x,2)) F(abs(1-x)) F(sqrt(x)) \
F(exp(1/x)) F(log(x)) F(sin(x)) F(cos(x)) F(floor(-x/2)) F(random(x,x)) F(x > 7)""",
    "shapes": """
        page 300 300 paper "#ffffff"
        start 150 150 heading 0
        let petals = 5 grows
        defs "<linearGradient id='g'><stop stop-color='gold'/><stop offset='1'/></linearGradient>"
        shape leaf fill "#2d7a31" stroke "#000" width 3 rigid_stroke path "M0 0L15 14L50 0L14 -4Z"
        shape gem fill "url(#g)" path "M-18 0L0 15L18 0L0 -15Z"
        shape bar markup "<rect x='-40' y='-120' width='80' height='9' fill='teal'/>"
        axiom bar A(0) gem
        A(i) if i < petals -> [!(4)F(40) /(180*i) '(50*i,90,0) leaf(1+i/5) ]+(360/petals) A(i+1)""",
}
BY_CHANCE = {
    "contexts": lsys2(
        *("steps 1", "axiom " + "BAAC" * 20, "A -> F(9)"),
        *("B < A -> F(1) with 0.2", "B < A -> F(2) with 0.8", "A > A -> F(9) with 1"),
        *("A > C -> F(3) with 0.5", "A > C -> F(4) with 0.5"),
    ),
    "formulas": lsys2(
        "axiom +(random(0,90)) A(6) C",
        "A(n) if n > random(0,1) -> B [+(random(0,random(9,40))) A(n-1)] F(random(1,2)) A(n-2)",
        *("B -> F(1) with 0.2", "B -> F(random(3,5)) C with 0.8"),
        "C -> F(2)",
    ),
}
CURVED = lsys2(
    *("start 90 90", "let n = 3 grows", 'shape ink stroke "#000" width 4'),
    "axiom { ink A(0) ; }",
    "A(i) if i < n -> [f(30*n) .(40,-90,70,20)] -(360/n) A(i+1)",
)
POLYGONS = lpipe.Grammar.parse((Path(__file__).parents[2] / "lsystem/stored/v2.lsys").read_text())


def parsed(text):
    return lpipe.Grammar.parse("lsys 1\n" + text)


def in_browser(browser, grammar, returned="marks.map(({ lineage, ...mark }) => mark)", **settings):
    model = json.dumps(model_of(grammar))
    return browser.execute_script(f"{ENGINE}{CALL}return {returned};", model, settings)


def points(rows):
    return np.array(rows, float).view(complex).ravel()


@pytest.fixture(autouse=True)
def blank_page(browser):
    browser.get("about:blank")


@pytest.mark.parametrize(("grow", "around"), [(0, 0), (1, 0), (-1, 50)])
@pytest.mark.parametrize("name", GRAMMARS)
def test_the_marks_are_the_same(browser, name, grow, around):
    grammar = parsed(GRAMMARS[name])
    marks = in_browser(browser, grammar, grow=grow, around=around)
    lines, copies = ([m for m in marks if ("from" in m) == is_line] for is_line in (True, False))
    grown, axes = grammar.grown(grow), axes_seen(grammar.start.heading, around)
    figure = trace(derive(grown, np.random.default_rng(0)), grown, axes)
    placed = figure.placements

    assert points([m["from"] + m["at"] for m in lines]) == pytest.approx(figure.segments.ravel())
    assert [m["width"] for m in lines] == pytest.approx(figure.widths)
    assert [int((m["colour"] or grammar.pen.colour)[1:], 16) for m in lines] == [*figure.colours]
    assert points([m["at"] + m["axes"] for m in copies]) == pytest.approx(placed.frames.ravel())
    assert [m["shape"] for m in copies] == [*placed.shapes]
    assert [int(m["colour"][1:], 16) if m["colour"] else UNSET for m in copies] == [*placed.colours]


@pytest.mark.parametrize("grammar", [SIGNALS, BUSH, TREE, DROOPING, SHEDDING])
def test_the_books_figures_are_the_same(browser, grammar):
    marks = in_browser(browser, grammar, around=35)
    word, axes = derive(grammar, np.random.default_rng(0)), axes_seen(grammar.start.heading, 35)
    figure = trace(word, grammar, axes)
    lines = [m["from"] + m["at"] for m in marks if "from" in m]
    outlines = [outline for m in marks for outline in m.get("outlines", [])]
    assert points(lines) == pytest.approx(figure.segments.ravel())
    for ours, (theirs,) in zip(outlines, figure.polygons, strict=True):
        assert points([node[1] for node in ours["nodes"]]) == pytest.approx(theirs)


@settings(
    derandomize=True,
    max_examples=30,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(context_systems())
def test_contexts_and_cuts_give_the_same_word(browser, grammar):
    listed = "derive(model, settings, (module) => word.push([module.letter.code, module.values]))"
    returned = f"((word) => ({listed}, JSON.stringify(word)))([])"
    modules = json.loads(in_browser(browser, grammar, returned))
    word = derive(grammar, np.random.default_rng(0))
    assert [code for code, _ in modules] == word.codes.tolist()
    assert [value for _, values in modules for value in values] == word.arguments.tolist()


@pytest.mark.parametrize("name", BY_CHANCE)
def test_a_seed_gives_the_same_sample(browser, name):
    marks = in_browser(browser, BY_CHANCE[name], seed=7)
    segments = figure_of(BY_CHANCE[name], 7).segments
    assert points([m["from"] + m["at"] for m in marks]) == pytest.approx(segments.ravel())


def test_those_grammars_use_the_whole_language():
    used = set()
    for grammar in *map(parsed, GRAMMARS.values()), POLYGONS, TREE:
        alphabet = derive(grammar, np.random.default_rng(0)).alphabet
        used |= {command.action for command in commands(grammar, alphabet)}
    assert used == set(Action)
    assert [name for name in FUNCTIONS if f"{name}(" not in GRAMMARS["arithmetic"]] == []


def test_the_picture_is_the_same(browser):
    grammar = parsed(GRAMMARS["shapes"])
    ours = in_browser(browser, grammar, "svgOf(model, marks, [0, 0, 300, 300])")
    theirs = to_svg(figure_of(grammar), grammar)
    assert compare_pixels(rasterise(theirs), rasterise(ours), grammar.page).fit > 0.995


def test_polygons_and_the_page_that_follows_them_are_the_same(browser):
    grown = POLYGONS.grown(2)
    view = "pageOf(model, settings)"
    assert in_browser(browser, POLYGONS, view, grow=2) == [0, 0, 220, 120]
    ours = rasterise(in_browser(browser, POLYGONS, f"svgOf(model, marks, {view})", grow=2))
    assert compare_pixels(page_pixels(figure_of(grown), grown, ours), ours, grown.page).fit > 0.995


@pytest.mark.parametrize("grow", [-1, 2])
@pytest.mark.parametrize("name", ["letters", "shapes", "polygon"])
def test_a_grown_figure_gets_the_page_that_render_gives_it(browser, name, grow):
    grammar = parsed(GRAMMARS[name]) if name in GRAMMARS else CURVED
    grammar = replace(grammar, page=Page(200, 170))
    page = "fitted(model, [0, 0, 200, 170], marks)"
    sheet = sheet_for(figure_of(grown := grammar.grown(grow)), grown, grown=True)
    expected = sheet.corner.real, sheet.corner.imag, sheet.page.width, sheet.page.height
    assert in_browser(browser, grammar, page, grow=grow) == pytest.approx(expected, abs=0.02)
