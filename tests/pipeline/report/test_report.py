"""Reports of real runs, used in Chromium as a reader would use them."""

import base64
import re
import shlex
import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path
from urllib.parse import unquote

import pytest
from browser import MARKUP, NARROW, WIDE
from click.testing import CliRunner
from figures import png, system, weed
from PIL import ExifTags, Image
from selenium.webdriver import ActionChains, Keys

import lpipe
from lpipe.pipeline.cli import main
from lpipe.pipeline.report import player
from lpipe.render.turtle import figure_of

SAMPLES = Path(__file__).parents[3] / "samples"
CHECK, LINES = ["Input", "Redrawing", "Overlay"], ["Segments", "Transformation clusters", "Word"]
SHAPES, ORGANS = ["Elements", "Transformation clusters", "Word"], ["Mask", "Organs", "Word"]
GROWTH = ["day4", "day6", "day8", "day10", "Total length", "Area", "Organs", "Forecast"]
BREEDING = ["Fitness", "Runners-up", "Word"]


def pixel_art():
    lpipe.draw(SAMPLES / "wreath.lsys", "wreath.png")
    return lpipe.run("wreath.png")


def drawn_frames():
    Path("frames").mkdir()
    for steps in 1, 2, 3:
        Path(f"frames/{steps}.png").write_bytes(png(system("F", {"F": "F[+F]F[-F]F"}, steps, 30)))
    return lpipe.run("frames")


KINDS = {  # how each result is made, and the pictures of its report
    "drawing": (lambda: lpipe.run("weed.png"), CHECK + LINES),
    "shrinking tree": (lambda: lpipe.run(SAMPLES / "tree.png"), CHECK + LINES),
    "drawn frames": (drawn_frames, [*CHECK, "1", "2", "3", "Size", *LINES]),
    "art": (lambda: lpipe.run(SAMPLES / "wreath.svg"), CHECK + SHAPES),
    "pixel art": (pixel_art, CHECK + SHAPES),
    "photo": (lambda: lpipe.run(SAMPLES / "seedlings/pot1/day10.jpg"), CHECK + ORGANS),
    "sequence": (
        lambda: lpipe.run(SAMPLES / "seedlings/pot1"),
        [*CHECK, "The model", *GROWTH, *ORGANS],
    ),
    "population": (lambda: lpipe.run(SAMPLES / "seedlings"), CHECK + GROWTH + ORGANS),
    "bush": (lambda: lpipe.evolve(shell=(4, 6), generations=3), BREEDING),
    "likeness": (lambda: lpipe.evolve(target="weed.png", generations=2), CHECK + BREEDING),
}


@cache
def result_of(kind):
    return KINDS[kind][0]()


def show(browser, result, width=WIDE):
    result.save("out")
    browser.open(Path("out/report.html"), width)


def slider(browser, name):
    return browser.one(f'input[name="{name}"]')


def tally(browser):
    return browser.one("#tally").text


def drawn(browser, picture="#figure"):
    return unquote(browser.one(picture).get_attribute("src"))


def press(browser, *keys):
    ActionChains(browser).send_keys(*keys).perform()


@pytest.mark.parametrize("kind", KINDS)
def test_a_report_shows_every_stage_offline_on_any_screen(browser, kind):
    result = result_of(kind)
    show(browser, result, NARROW)
    assert browser.texts("figure h3") == KINDS[kind][1]
    assert browser.texts(".verdict .grade") == [result.verdict.capitalize()]
    assert browser.texts(".warnings li") == list(result.warnings)
    assert browser.texts("dd")[0] == f"{result.fit:.3f}"
    assert set(browser.texts(".sliders label")) >= result.grammar.values.keys()
    assert len(browser.all("button.rule")) == 1 + len(result.grammar.rules)

    before = drawn(browser)
    browser.one(".sliders input").send_keys(Keys.HOME)
    assert drawn(browser) != before

    assert browser.overflow() == 0
    assert browser.broken_pictures() == []
    assert browser.complaints() == []
    assert browser.requests() == {Path("out/report.html").absolute().as_uri()}
    assert all(Path("out", name).is_file() for name in browser.texts("footer a"))


def test_rivals_are_shown_a_step_later(browser):
    result = result_of("drawing")
    rival = system("F", {"F": "F[+F]FF"}, 3, 25.7)
    show(browser, replace(result, _outcome=replace(result._outcome, alternatives=(rival,))))
    assert browser.texts("figure h3") == [*CHECK, "The grammar", "Alternative 1", *LINES]
    assert "Axiom F; F → F[+F]FF; step 4" in browser.texts("figcaption")
    assert browser.broken_pictures() == []


def test_a_photo_is_shown_without_its_tags():
    tags = Image.Exif()
    tags[ExifTags.Base.Artist] = "not for sending on"
    with Image.open(SAMPLES / "seedlings/pot1/day10.jpg") as photo:
        photo.save("tagged.jpg", exif=tags)
    lpipe.run("tagged.jpg").save("out")
    pictures = re.findall(r"base64,([\w+/=]+)", Path("out/report.html").read_text(encoding="utf-8"))
    assert len(pictures) == 5
    assert not any(b"not for sending on" in base64.b64decode(picture) for picture in pictures)


def test_frames_are_labelled_by_what_tells_them_apart(browser):
    Path("rig").mkdir()
    for day in 4, 6:
        shutil.copy(
            SAMPLES / f"seedlings/pot1/day{day}.jpg", f"rig/camera1_2024-05-0{day}_side.jpg"
        )
    show(browser, lpipe.run("rig"))
    assert browser.texts(".frames h3") == ["2024-05-04", "2024-05-06"]


def test_art_without_a_rule_is_not_passed_off_as_a_good_fit(browser):
    show(browser, lpipe.run(SAMPLES / "heart.svg"))
    assert browser.texts(".verdict.doubtful .grade, dd")[:2] == ["Doubtful", "1.000"]
    assert browser.one("body").text.count("No rule found") == 1
    assert browser.texts(".doubts li")[0].startswith("No rule found")


def test_markup_in_a_name_stays_text(browser):
    Path("frames").mkdir()
    Path("frames", f"{MARKUP}.png").write_bytes(b"broken, and so named in a warning")
    shutil.copy("weed.png", Path("frames", f"last {MARKUP}.png"))
    show(browser, lpipe.run(Path("frames").rename(MARKUP)), NARROW)
    assert browser.title == f"{MARKUP} · lpipe"
    assert browser.texts("h1") == [MARKUP]
    assert f"{MARKUP}.png" in browser.texts(".warnings li")[0]
    assert browser.texts(".doubts li")[0].endswith("(frame 1)")
    assert f"last {MARKUP}.png" in browser.texts("figcaption")
    assert (browser.all("marquee"), browser.complaints(), browser.overflow()) == ([], [], 0)


def test_markup_in_art_stays_text_or_paint(browser):
    text = "&lt;/script&gt;&lt;marquee&gt;&lt;!--"
    discs = "".join(f'<circle cx="{20 * n}" cy="20" r="6"/>' for n in range(1, 6))
    Path("sign.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 120 60" onload="console.log(1)">'
        f'{discs}<text x="5" y="50" font-size="6">{text}</text></svg>'
    )
    show(browser, lpipe.run("sign.svg"))
    assert tally(browser) == "6 shapes"
    assert (browser.all("marquee"), browser.complaints(), browser.broken_pictures()) == ([], [], [])


def test_the_first_slider_grows_the_figure_as_far_as_the_page_can_draw(browser, monkeypatch):
    monkeypatch.setattr(player, "MARKS", 4000)
    show(browser, result_of("drawing"))
    assert tally(browser) == "125 lines"
    slider(browser, "Grow").send_keys(Keys.RIGHT)
    assert tally(browser) == "625 lines"
    slider(browser, "Grow").send_keys(Keys.END)
    assert (tally(browser), browser.one("#stop").text) == ("3,125 lines", "")
    browser.one("#reset").click()
    assert tally(browser) == "125 lines"


def test_a_slider_that_asks_too_much_stops_short_and_says_why(browser, monkeypatch):
    monkeypatch.setattr(player, "MARKS", 25 * player.COPY_MARKS)
    show(browser, result_of("art"))
    slider(browser, "discs").send_keys(Keys.END)
    assert tally(browser) == "25 shapes"
    assert "too large" in browser.one("#stop").text


def test_a_count_s_slider_changes_that_run_alone(browser):
    show(browser, result_of("art"))
    assert tally(browser) == "21 shapes"
    slider(browser, "discs").send_keys(Keys.RIGHT * 3)
    assert tally(browser) == "24 shapes"
    assert slider(browser, "discs").get_attribute("aria-valuetext") == "10"


@pytest.mark.parametrize(
    ("kind", "name"), [("drawing", "angle"), ("art", "discs"), ("sequence", "allometry")]
)
def test_the_command_that_is_offered_keeps_what_the_sliders_show(browser, monkeypatch, kind, name):
    show(browser, result_of(kind))
    assert not browser.one("#keep").is_displayed()
    for moved in "Grow", name:
        slider(browser, moved).send_keys(Keys.RIGHT * 2)
    monkeypatch.chdir("out")
    CliRunner().invoke(main, shlex.split(browser.one("#command").text)[1:], catch_exceptions=False)
    kept = lpipe.Grammar.parse(Path("changed.lsys").read_text())
    figure, before = figure_of(kept), result_of(kind).grammar
    assert tally(browser).startswith(f"{len(figure.segments) + len(figure.placements):,} ")
    assert kept.values.get(name, kept.angle) > before.values.get(name, before.angle)


def test_pointing_at_a_rule_lights_what_it_draws(browser):
    show(browser, result_of("art"))
    (discs,) = (rule for rule in browser.all("button.rule") if " disc " in rule.text)
    assert not browser.one("#lit").is_displayed()
    browser.execute_script("arguments[0].scrollIntoView()", discs)
    ActionChains(browser, duration=0).move_to_element(discs).perform()
    assert browser.one("#lit").is_displayed()
    assert drawn(browser, "#lit").count("<use") == 7
    assert tally(browser) == "This leads to 7 of 21 shapes"
    behind = browser.one("#stage").value_of_css_property("background-color")
    assert behind == "rgba(255, 250, 240, 1)"  # the paper, on which even white shapes show
    ActionChains(browser, duration=0).move_to_element(browser.one("#reset")).perform()
    assert not browser.one("#lit").is_displayed()


def test_all_of_it_works_by_keyboard(browser):
    show(browser, result_of("drawing"))
    picture = browser.one("figure img")
    small = picture.size["width"]
    press(browser, Keys.TAB, Keys.SPACE)
    assert picture.size["width"] > 2 * small
    press(browser, Keys.TAB * 3, Keys.LEFT)
    assert tally(browser) == "25 lines"
    press(browser, Keys.TAB * 2, Keys.ENTER)
    assert tally(browser) == "125 lines"
    press(browser, Keys.TAB * 3)
    rule = browser.switch_to.active_element
    assert rule.text == "F -> F[+F]F[-F]F"
    assert browser.one("#lit").is_displayed()
    press(browser, Keys.ENTER, Keys.TAB)
    assert rule.get_attribute("aria-pressed") == "true"
    assert browser.one("#lit").is_displayed()


def test_a_population_draws_other_samples(browser):
    show(browser, result_of("population"))
    first = drawn(browser)
    browser.one("#sample").click()
    assert drawn(browser) != first
    browser.one("#reset").click()
    assert drawn(browser) == first


def test_a_figure_too_large_to_play_with_says_so(browser, monkeypatch):
    monkeypatch.setattr(player, "MARKS", 100)
    show(browser, result_of("drawing"))
    assert "too large" in browser.one("main").text
    assert str(weed()).splitlines()[-1] in browser.one(".listing").text
    assert (browser.all(".sliders"), browser.complaints()) == ([], [])
