"""The main paths through the pages, in Firefox. Chromium's tests have the details."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
import resvg_py
from browser import MARKUP, NARROW, firefox
from click.testing import CliRunner
from figures import png, weed
from PIL import Image
from seedlings import SIDE, photograph, shoot
from selenium.webdriver import ActionChains, Keys

import lpipe
from lpipe.pipeline.batch.records import read_result
from lpipe.pipeline.batch.summary import INDEX, InputStatus, gathered
from lpipe.pipeline.cli import main

# Where a photo's pixels are on the screen, by the box in which its picture is laid out.
ON_SCREEN = """const [side, pixels] = arguments, photo = document.getElementById("photo");
    photo.scrollIntoView({block: "center"});
    const {left, top, width} = photo.querySelector("image").getBoundingClientRect();
    return pixels.map(([x, y]) => [left + x * width / side, top + y * width / side]);"""


@pytest.fixture(scope="module")
def browser():
    with firefox() as opened:
        yield opened


@pytest.fixture(scope="module")
def drawing(tmp_path_factory):
    """The folder of a drawing's result."""
    folder = tmp_path_factory.mktemp("firefox")
    (folder / "weed.png").write_bytes(png(weed()))
    lpipe.run(folder / "weed.png").save(folder / "weed")
    return folder / "weed"


def grey(path):
    return np.asarray(Image.open(path).convert("L"), float)


def rendered(*arguments):
    ended = CliRunner().invoke(main, ["render", *map(str, arguments), "-o", "rendered.png"])
    assert ended.exit_code == 0, ended.output
    return grey("rendered.png")


def likeness(first, second):
    assert first.shape == second.shape
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def drag(browser, *pixels):
    actions = ActionChains(browser, duration=0)
    pointer = actions.w3c_actions.pointer_action
    first, *rest = np.rint(browser.execute_script(ON_SCREEN, SIDE, pixels)).astype(int).tolist()
    pointer.move_to_location(*first).pointer_down()
    for place in rest:
        pointer.move_to_location(*place)
    pointer.pointer_up()
    actions.perform()


def assert_sound(browser):
    assert (browser.broken_pictures(), browser.overflow(), browser.complaints()) == ([], 0, [])


def test_a_page_s_errors_and_refused_requests_are_noticed(browser):
    policy = """<meta http-equiv="Content-Security-Policy" content="connect-src 'none'">"""
    script = "<script>fetch('data:,').catch(() => {}); misspelt()</script>"
    Path("faulty.html").write_text(f'<!doctype html><meta charset="utf-8">{policy}{script}')
    browser.open(Path("faulty.html"))
    heard = []
    browser.until(lambda: heard.extend(browser.complaints()) or len(heard) == 2)
    assert all(word in str(heard) for word in ("misspelt", "connect-src"))


def test_the_index_leads_to_a_report_and_is_as_it_was_left(browser, drawing):
    inputs = [InputStatus(f"{n}.png", drawing, "", read_result(drawing), {}) for n in (1, MARKUP)]
    inputs.append(InputStatus("empty.png", drawing, "it is empty", None, {}))
    (index := drawing.with_name(INDEX)).write_text(gathered(inputs, "all")[INDEX], "utf-8")
    browser.open(index, NARROW)
    browser.one("[value=good]").send_keys(Keys.SPACE, Keys.TAB, "Best", Keys.TAB, "png")
    browser.one("li a").click()  # which, unlike a key, waits for the next page
    assert browser.texts("h1") == ["weed.png"]
    for come_back in browser.back, browser.refresh:
        come_back()
        assert browser.texts("#shown, li h2") == ["2 of 3", f"{MARKUP}.png", "1.png"]
        assert browser.one("#search").get_property("value") == "png"
    assert_sound(browser)


def test_a_drawing_is_grown_and_saved(browser, drawing):
    browser.open(drawing / "report.html", NARROW)
    browser.one(".sliders [name=Grow]").send_keys(Keys.RIGHT)
    browser.refresh()
    assert browser.texts("#tally") == ["625 lines"]
    grammar, picture, svg = (
        browser.downloaded(browser.one(f"#save-{kind}").click) for kind in ("grammar", "png", "svg")
    )
    grown = rendered(drawing / "grammar.lsys", "--grow", 1)
    assert likeness(rendered(grammar), grown) > 0.99
    assert likeness(grey(picture), grown) > 0.95
    drawn = resvg_py.svg_to_bytes(svg_path=str(svg))
    assert likeness(grey(io.BytesIO(bytes(drawn))), grown) > 0.95
    assert_sound(browser)


def test_a_sequence_is_scrubbed_and_its_corrections_are_saved(browser):
    for day in 1, 2:
        photograph(Path(f"pot/day{day}.png"), shoot(day))
    lpipe.run("pot", kind="plant").save("out")
    browser.open(Path("out/report.html"))
    last = browser.one("#photo image").get_dom_attribute("href")
    browser.one("#frame").send_keys(Keys.LEFT)
    assert browser.one("#frame-title").text.endswith("day1.png")
    assert browser.one("#photo image").get_dom_attribute("href") != last
    assert sorted(browser.texts("#photo-numbers text")) == [*"123"]

    browser.one("#tools :checked").send_keys(Keys.RIGHT, Keys.RIGHT)
    drag(browser, *(path := [[170, 340], [180, 300], [170, 260]]))
    browser.refresh()
    saved = browser.downloaded(browser.one("#save-corrections").click)
    assert saved.name == "corrections.json"
    (stroke,) = json.loads(saved.read_text())["frames"]["pot/day1.png"]["not_plant"]
    np.testing.assert_allclose(stroke["points"], path, atol=1.5)
    assert_sound(browser)
