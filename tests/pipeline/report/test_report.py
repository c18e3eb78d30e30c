"""Reports of real runs, used in Chromium as a reader would use them."""

import base64
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from browser import MARKUP, NARROW, WIDE
from click.testing import CliRunner
from figures import png, system, weed
from PIL import ExifTags, Image
from selenium.webdriver import ActionChains, Keys

import lpipe
from lpipe.core.paint import Page
from lpipe.core.progress import Watch
from lpipe.lsystem.grammar import Number
from lpipe.pipeline import dispatch
from lpipe.pipeline.batch import worker
from lpipe.pipeline.cli import main
from lpipe.pipeline.report import player
from lpipe.pipeline.report.player import sliders_for
from lpipe.pipeline.result import result_of as judged
from lpipe.pipeline.settings import settings_of
from lpipe.render.pixels import rasterise

SAMPLES = Path(__file__).parents[3] / "samples"
CHECK, LINES = ["Input", "Redrawing", "Overlay"], ["Segments", "Transformation clusters", "Word"]
SHAPES, ORGANS = ["Elements", "Transformation clusters", "Word"], ["Mask", "Organs", "Word"]
GROWTH = ["Total length", "Area", "Forecast"]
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
        [*CHECK, *GROWTH, "The model", *ORGANS],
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
    assert set(browser.texts(".sliders label")) >= result.grammar.values.keys() - {"horizon"}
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
    assert len(pictures) == 6
    assert not any(b"not for sending on" in base64.b64decode(picture) for picture in pictures)


def test_art_without_a_rule_is_not_passed_off_as_a_good_fit(browser):
    show(browser, lpipe.run(SAMPLES / "heart.svg"))
    assert browser.texts(".verdict.doubtful .grade, dd")[:2] == ["Doubtful", "1.000"]
    assert "No rule found" in browser.one(".verdict").text
    assert browser.texts(".doubts li")[0].startswith("No rule found")


@pytest.mark.parametrize(
    ("explained_by", "codes"), [("copy", ["no_rule", "partial_fit"]), ("rule", ["partial_fit"])]
)
def test_no_rule_found_does_not_give_way_to_a_partial_fit(browser, explained_by, codes):
    found = result_of("drawing")
    outcome = replace(found._outcome, fit=0.9, rule_found=False, explained_by=explained_by)
    show(browser, result := judged(outcome, found._origin, Watch()))
    assert [doubt.code for doubt in result.doubts] == codes
    for headline in browser.one(".verdict").text, result._repr_html_():
        assert "Doubtful" in headline
        assert "No rule found" in headline
        assert "short rule" not in headline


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


def readings(browser):
    return dict(zip(browser.texts(".sliders label"), browser.texts(".value"), strict=True))


def move(browser, **notches):
    """Drag sliders by so many notches."""
    drag = "arguments[0].stepUp(arguments[1]); arguments[0].dispatchEvent(new Event('input'))"
    for name, count in notches.items():
        browser.execute_script(drag, slider(browser, name), count)


def saved(browser, button):
    return browser.downloaded(lambda: browser.one(f"#save-{button}").send_keys(Keys.ENTER))


def pixels(path):
    """A picture on grey, where paint and paper of any colour show."""
    is_svg = path.suffix == ".svg"
    picture = Image.fromarray(rasterise(path.read_text())) if is_svg else Image.open(path)
    with picture:
        grey = Image.new("RGBA", picture.size, "grey")
        return np.array(Image.alpha_composite(grey, picture.convert("RGBA")), int)


def assert_alike(path, other, levels=24):
    ours, theirs = pixels(path), pixels(other)
    assert ours.shape == theirs.shape
    assert ours[..., :3].std() > 1
    assert (abs(ours - theirs).max(axis=2) > levels).mean() < 1e-4


def test_the_copied_command_draws_the_same_picture_in_a_shell(browser):
    folder = Path("-it's $HOME; `a` é\udcff\n*")
    folder.mkdir()
    source = Path(shutil.copy(SAMPLES / "wreath.svg", folder / "changed.svg"))
    art = result_of("art")
    replace(art, _origin=replace(art._origin, inputs=(source.absolute(),))).save(folder)
    browser.open(folder / "report.html", NARROW)
    move(browser, Grow=2, leaves_radius=40)  # and so off the page
    browser.one("#copy").send_keys(Keys.ENTER)
    browser.until(lambda: browser.one("#copy").text == "Copied")
    assert (browser.overflow(), browser.complaints()) == (0, [])

    browser.execute_script("document.body.append(document.createElement('textarea'))")
    browser.one("textarea").send_keys(Keys.CONTROL, "v")
    pasted = browser.one("textarea").get_property("value")
    program = f'lpipe() {{ {shlex.quote(sys.executable)} -m lpipe "$@"; }}'
    subprocess.run(["sh", "-c", f"{program}\n{pasted}"], check=True)

    assert_alike(folder / "changed-2.svg", picture := saved(browser, "svg"))
    assert picture.name == "wreath-changed.svg"
    assert pixels(picture).shape[0] > art.grammar.page.height
    assert drawn(browser).partition("viewBox")[2] == picture.read_text().partition("viewBox")[2]
    assert source.read_bytes() == (SAMPLES / "wreath.svg").read_bytes()
    assert str(Path.cwd()) not in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("kind", "moves"),
    [
        ("drawing", {"Grow": -1, "angle": 9}),
        ("population", {"size": 5}),
        ("bush", {"Grow": -1, "Look round": -7}),
    ],
)
def test_the_saved_files_and_the_command_all_give_the_page_s_figure(browser, kind, moves):
    show(browser, result_of(kind))
    move(browser, **moves)
    samples = [button.click() for button in browser.all("#sample")]
    for command in browser.one("#command").text.split(" && "):
        assert CliRunner().invoke(main, shlex.split(command)[1:]).exit_code == 0
    lpipe.draw(saved(browser, "grammar"), "again.svg", seed=len(samples))

    assert_alike(Path("out/changed.svg"), Path("again.svg"), levels=80)
    assert_alike(Path("out/changed.svg"), saved(browser, "svg"), levels=80)
    assert_alike(Path("out/changed.svg"), saved(browser, "png"), levels=128)
    assert browser.complaints() == []
    assert browser.requests() == {Path("out/report.html").absolute().as_uri()}


def test_sliders_show_the_numbers_that_are_drawn_also_after_a_reload(browser):
    show(browser, result_of("art"))
    move(browser, Grow=3, discs=-2)
    numbers = {"Grow": "+3", "leaves": "17", "discs": "8", "discs_radius": "56 px"}
    picture = drawn(browser)
    browser.refresh()
    assert readings(browser).items() >= numbers.items()
    assert (tally(browser), drawn(browser)) == ("25 shapes", picture)
    assert slider(browser, "leaves").get_property("value") == "3"
    assert "let leaves = 17 grows" in browser.texts("#settings")[0]

    slider(browser, "Grow").send_keys(Keys.HOME)
    assert readings(browser)["discs"] == "1"
    assert "discs is too small" in browser.one("#stop").text

    show(browser, result_of("sequence"))  # another grammar in the same place
    assert readings(browser)["Grow"] == "+0 days"
    move(browser, Grow=15)
    assert readings(browser)["time"] == "11.5 days"
    assert [readings(browser)[name].split()[1] for name in ("onset", "leaf_length")] == [
        "days",
        "px",
    ]
    assert all(browser.texts(".sliders small"))


def test_a_switch_has_two_places():
    outcome = result_of("art")._outcome
    numbers = Number("same_length", 0), Number("as_found", 1)
    grammar = replace(outcome.grammar, numbers=(*outcome.grammar.numbers, *numbers))
    for one in [*sliders_for(replace(outcome, grammar=grammar))][-2:]:
        assert [one.value + one.notch * n for n in range(one.low, one.high + 1)] == [0, 1]


def test_a_figure_that_is_lost_on_its_page_is_shown_close_up_but_saved_whole(browser):
    result = result_of("drawing")
    grammar = replace(result.grammar, page=Page(2000, 2000))
    show(
        browser,
        replace(result, grammar=grammar, _outcome=replace(result._outcome, grammar=grammar)),
    )
    assert "close up" in browser.one("#caveat").text
    assert 'viewBox="0 0 2000 2000"' not in drawn(browser)
    assert 'viewBox="0 0 2000 2000"' in saved(browser, "svg").read_text()


def test_a_batch_s_report_leads_back_to_the_index(browser, monkeypatch):
    show(browser, result := result_of("drawing"))
    assert browser.all("nav") == []
    monkeypatch.setattr(dispatch, "run_frames", lambda *_, **__: result)
    monkeypatch.setattr(worker, "_limit_memory", lambda _: None)
    folder = Path("all/weed")
    task = worker.Task("weed.png", Path("weed.png"), folder.absolute(), settings_of(), 9, 9)
    assert not worker._perform(task).reason
    Path("all/index.html").write_text("<title>The index</title>")
    browser.open(folder / "report.html")
    assert browser.one("#command").text.startswith("lpipe render all/weed/grammar.lsys ")
    press(browser, Keys.TAB, Keys.ENTER)
    browser.until(lambda: browser.title == "The index")


def test_a_picture_is_enlarged_over_the_page_until_escape(browser, monkeypatch):
    monkeypatch.setattr(player, "MARKS", 100)  # so that the page has no sliders
    show(browser, result_of("drawing"))
    button = browser.all(".enlarge")[-1]
    button.send_keys(Keys.ENTER)
    scrolled = browser.execute_script("return scrollY")
    picture = browser.one("dialog:modal img").rect
    assert picture["width"] > 2 * button.size["width"]
    assert 0 < scrolled < picture["y"] < picture["y"] + picture["height"] < scrolled + 900
    press(browser, Keys.ESCAPE)
    browser.until(lambda: not browser.all("dialog"))
    assert browser.switch_to.active_element == button
    assert (browser.execute_script("return scrollY"), browser.complaints()) == (scrolled, [])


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
    press(browser, Keys.TAB * 4, Keys.LEFT)
    assert tally(browser) == "25 lines"
    press(browser, Keys.TAB * 2, Keys.ENTER)
    assert tally(browser) == "125 lines"
    press(browser, Keys.TAB * 7)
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
