"""Frames are checked and corrected in Chromium, and the page's command applies the corrections."""

import json
import shlex
from contextlib import contextmanager
from hashlib import sha256
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from browser import MARKUP, NARROW
from click.testing import CliRunner
from drawn_plants import rosette_labels
from PIL import Image, ImageColor
from seedlings import GREEN, mask_of, photograph, shoot
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.pointer_input import PointerInput

import lpipe
from lpipe.pipeline import footage
from lpipe.pipeline.cli import main
from lpipe.pipeline.rerun import command_of
from lpipe.pipeline.settings import settings_of
from lpipe.pipeline.tables import read_csv

REPORT = Path("out/report.html")
ON_SCREEN = """const photo = document.getElementById("photo");
    photo.scrollIntoView({block: "center"});
    const place = (at) => new DOMPoint(...at).matrixTransform(photo.getScreenCTM());
    return arguments[0].map(place).map(({x, y}) => [Math.round(x), Math.round(y)]);"""


def run(command):
    ended = CliRunner().invoke(main, shlex.split(command)[1:], catch_exceptions=False)
    assert ended.exit_code == 0, ended.output


def rows(path):
    return list(read_csv(Path(path).read_bytes()).values())


def press(browser, *keys):
    ActionChains(browser).send_keys(*keys).perform()


def click(browser, selector):
    browser.execute_script("document.querySelector(arguments[0]).click()", selector)


def take(browser, tool):
    click(browser, f'[name="tool"][value="{tool}"]')


def stroke(browser, *points, by="mouse"):
    """Press the photo at the first of these pixels, and drag through any others."""
    actions = ActionBuilder(browser, mouse=PointerInput(by, by), duration=0)
    first, *rest = browser.execute_script(ON_SCREEN, points)
    actions.pointer_action.move_to_location(*first).pointer_down()
    for place in rest:
        actions.pointer_action.move_to_location(*place)
    actions.pointer_action.pointer_up()
    actions.perform()


def mark(browser, tool, *points, by="mouse"):
    take(browser, tool)
    for point in points:
        stroke(browser, point, by=by)


def saved(browser):
    """The corrections, whose file is put where the page's command looks for it."""
    file = browser.downloaded(browser.one("#save-corrections").click)
    Path(file.name).write_bytes(file.read_bytes())
    return json.loads(file.read_text())


@contextmanager
def another_tab(browser):
    """With the same report in it."""
    first = browser.current_window_handle
    browser.switch_to.new_window("tab")
    try:
        browser.open(REPORT)
        yield
    finally:
        browser.close()
        browser.switch_to.window(first)


def numbers(browser):
    """Those that show on the photo, none of which may cover another."""
    tags = browser.execute_script(
        """return [...document.querySelectorAll("#photo-numbers rect")]
            .filter((plate) => getComputedStyle(plate).visibility === "visible")
            .map((plate) => [plate.parentNode.textContent, plate.getBoundingClientRect()]);"""
    )
    for (_, one), (_, other) in combinations(tags, 2):
        sides = ("left", "right"), ("top", "bottom")
        assert any(one[low] > other[high] or other[low] > one[high] for low, high in sides)
    return sorted(name for name, _ in tags)


def picked(browser):
    """The organ that is picked out in the photo and among the curves."""
    parts = "#photo-organs", "#organ-curves"
    return [e.get_attribute("data-organ") for p in parts for e in browser.all(f"{p} .picked")]


def assert_quiet(browser, report=REPORT):
    assert (browser.complaints(), browser.overflow()) == ([], 0)
    assert browser.requests() <= {report.absolute().as_uri()}


def write_rosette(photo, mask, length, relabel=lambda leaves: leaves):
    """Five leaves round (200, 200), the first of which points to the right."""
    leaves = rosette_labels(5, length)
    pixels = np.where(leaves[..., None], GREEN, (90, 70, 50)).astype(np.uint8)
    for path, image in (photo, pixels), (mask, relabel(leaves)):
        Path(path).parent.mkdir(exist_ok=True)
        Image.fromarray(image).save(path)


def on_leaf(index, radius=100):
    point = 200 + 200j + radius * np.exp(2j * np.pi * index / 5)
    return [round(point.real), round(point.imag)]


def test_every_frame_is_shown_with_its_organs_and_its_doubts(browser):
    for day, length in (1, 120), (2, 135), (3, 90), (4, 165):
        write_rosette(f"frames/day{day}.png", f"masks/day{day}.png", length)
    Image.new("RGB", (90, 90), "grey").save("frames/day0.png")
    result = lpipe.run("frames", mask="masks")
    result.save("out")
    browser.open(REPORT)
    ticks = [tick.get_attribute("class") == "in-doubt" for tick in browser.all(".ticks i")]
    assert ticks == [True, *(n in {doubt.frame for doubt in result.doubts} for n in (1, 2, 3, 4))]

    browser.one("#frame").send_keys(Keys.HOME)
    assert browser.texts("#frame-title") == ["Skipped · day0.png"]
    assert max(browser.execute_script("return scrubber.view.cursor")) < 90
    assert float(browser.one("#photo").get_dom_attribute("viewBox").split()[3]) == pytest.approx(90)
    pictures = set()
    for day in 1, 2, 3, 4:
        press(browser, Keys.RIGHT)
        assert browser.texts("#frame-title") == [f"Frame {day} of 4, day {day} · day{day}.png"]
        assert numbers(browser) == [*"12345"]
        assert browser.texts("#frame-doubts li") == [
            doubt.message for doubt in result.doubts if doubt.frame == day
        ]
        pictures.add(browser.one("#photo image").get_dom_attribute("href"))
    assert len(pictures) == 4
    press(browser, Keys.LEFT, Keys.LEFT)
    click(browser, "#next-doubt")
    assert "shorter than before" in browser.one("#frame-doubts").text

    label = str(np.asarray(Image.open("out/labels/day3.png"))[200, 260])
    stroke(browser, [260, 200])
    assert picked(browser) == [label, label]
    (row,) = (r for r in rows("out/organs.csv") if (r["frame"], r["label"]) == ("3", label))
    assert f"{float(row['length']):g} px long" in browser.one("#organ-summary").text
    colour = browser.one("#organ-curves .picked polyline").get_attribute("stroke")
    assert browser.one("#photo-organs .picked").get_dom_attribute("color") == colour
    right = np.asarray(Image.open("out/organs.png"))[:, -200:-100]  # which only that leaf reaches
    assert (right == ImageColor.getrgb(colour)).all(axis=2).any()
    browser.one("#legend :checked").send_keys(Keys.RIGHT if label == "1" else Keys.LEFT)
    assert picked(browser) == [str(int(label) - 1 or 2)] * 2

    trial = result.as_json()["forecast"]
    (caption,) = (text for text in browser.texts("figcaption") if "band" in text)
    assert f"tested {trial['ahead']:g} days ahead" in caption
    assert f"{trial['error']:.3g} px from the real one" in caption
    run(browser.one("#model-command").text)
    assert Path("out/model.svg").exists()
    assert_quiet(browser)


def test_a_stroke_on_one_frame_corrects_the_others_by_the_page_s_command(browser):
    for day, x in (1, 70), (2, 330), (3, 80):  # a purple weed is somewhere else in each frame
        path = photograph(Path(f"it's $here/day{day}.png"), shoot(day))
        pixels = np.array(Image.open(path))
        pixels[mask_of(shoot(day, 0.7, x))] = 120, 40, 110
        Image.fromarray(pixels).save(path)
    run(command := "lpipe run 'it'\"'\"'s $here' --scale 0.5 --as plant -o out")
    browser.open(REPORT)
    assert len(browser.all("#photo-numbers [data-organ]")) == 6
    browser.one("#frame").send_keys(Keys.HOME)
    take(browser, "not_plant")
    stroke(browser, [70, 370], [70, 330], [70, 290], by="touch")
    mark(browser, "plant", [70, 330])
    assert "not_plant" in browser.all("#photo-marks .stroke")[-1].get_attribute("class")
    click(browser, "#undo")
    browser.refresh()
    assert [*saved(browser)["frames"]] == ["it's $here/day1.png"]
    assert browser.texts("#fix-command") == [f"{command} --fix corrections.json"]
    assert str(Path.cwd()) not in REPORT.read_text(encoding="utf-8")

    run(browser.one("#fix-command").text)
    assert [round(float(row["x"]), -1) for row in rows("out/traits.csv")] == [200] * 3
    browser.refresh()
    assert len(browser.texts("#photo-numbers text")) == 3
    assert browser.texts("#mark-count") == ["Corrections: 1"]
    assert_quiet(browser)


def test_a_photo_is_corrected_by_touch_on_a_phone_and_keeps_its_earlier_corrections(browser):
    write_rosette(name := f"-{MARKUP}.png", "mask.png", 150, lambda n: np.where(n == 2, 1, n))
    earlier = {f"./{name}": {"bases": [[200.5, 200]]}}
    Path("old.json").write_text(json.dumps({"version": 1, "frames": earlier}))
    lpipe.run(name, mask="mask.png", fix="old.json").save("out")
    browser.open(REPORT, NARROW)
    mark(browser, "split", on_leaf(0), on_leaf(2), by="touch")
    assert "same organ" in browser.one("#mark-status").text
    stroke(browser, on_leaf(1), by="touch")
    mark(browser, "merge", on_leaf(2), on_leaf(3), by="touch")
    mark(browser, "delete", on_leaf(4), on_leaf(0), by="touch")
    click(browser, "#undo")
    mark(browser, "distance", [100, 100], [300, 100], by="touch")
    press(browser, "50", Keys.ENTER)
    record, digest = saved(browser), sha256(Path(name).read_bytes()).hexdigest()
    assert record["frames"][name]["bases"] == [[200.5, 200]]
    assert record["frames"][name]["sha256"] == record["distance"]["sha256"] == digest
    assert browser.all("marquee") == []
    assert_quiet(browser)

    run(browser.one("#fix-command").text)
    labels = np.asarray(Image.open(next(Path("out/labels").iterdir())))
    first, second, third, fourth, fifth = (labels[y, x] for x, y in map(on_leaf, range(5)))
    assert (len({first, second, third, 0}), fourth, fifth) == (4, third, 0)
    (row,) = rows("out/traits.csv")
    assert float(row["area"]) == pytest.approx((labels > 0).sum() / 16, rel=0.03)


def test_marks_are_made_by_keyboard_in_the_pixels_of_a_photo_that_is_shown_smaller(
    browser, monkeypatch
):
    monkeypatch.setattr(footage, "MOST_PIXELS", 5e4)
    write_rosette("a.png", "mask.png", 100)
    lpipe.run("a.png", mask="mask.png").save("out")
    browser.open(REPORT)
    label = np.asarray(Image.open("out/labels/a.png"))[200, 260]
    browser.one("#legend :checked").send_keys(Keys.RIGHT * int(label))
    browser.one("#tools :checked").send_keys(Keys.RIGHT)
    press(browser, Keys.TAB, Keys.ENTER, Keys.UP, Keys.ESCAPE, Keys.DOWN)
    press(browser, Keys.ENTER, Keys.RIGHT * 3, Keys.TAB)  # to leave ends a stroke
    end = json.loads(f"[{browser.one('#cursor-place').text}]")
    browser.one("#tools :checked").send_keys(Keys.LEFT * 3)
    press(browser, Keys.TAB, Keys.SPACE, Keys.LEFT, Keys.SPACE, Keys.TAB, Keys.ENTER)  # Undo
    marks = saved(browser)["frames"]["a.png"]
    (painted,) = marks["plant"]
    assert painted["points"][0] == pytest.approx([250, 200], abs=6)
    assert painted["points"][3:] == marks["bases"] == [end]

    with another_tab(browser):
        mark(browser, "delete", on_leaf(1, 70))
    browser.until(lambda: len(browser.all("#marks li")) == 3)
    mark(browser, "delete", on_leaf(2, 70))
    assert saved(browser)["frames"]["a.png"]["delete"] == [
        pytest.approx(on_leaf(leaf, 70), abs=1) for leaf in (1, 2)
    ]
    for _ in "12":
        click(browser, "#undo")

    browser.one("#mark-count").send_keys(Keys.ENTER)
    press(browser, Keys.TAB, Keys.ENTER)
    assert saved(browser)["frames"] == {"a.png": {"sha256": marks["sha256"], "bases": [end]}}
    assert_quiet(browser)


def test_every_sequence_of_a_population_is_checked_and_corrected(browser):
    rosette = np.pad(rosette_labels(5, 100) > 0, [(0, 0), (0, 1200)])
    masks = {"a": rosette, "b": rosette | np.roll(rosette, 250), "c": rosette & False}
    masks["b"][195:205, :200] = True  # a leaf that runs out of the photo
    for name, mask in masks.items():
        for folder, pixels in ("in", np.where(mask[..., None], GREEN, 60)), ("masks", 255 * mask):
            Path(folder, name).mkdir(parents=True)
            Image.fromarray(pixels.astype(np.uint8)).save(f"{folder}/{name}/day1.png")
    result = lpipe.run("in", mask="masks")
    result.save("out")
    browser.open(REPORT, NARROW)
    assert browser.texts("#sequence option") == ["a", "b (1 in doubt)", "c (1 in doubt)"]
    assert (numbers(browser), browser.texts("#frame-doubts li")) == ([*"12345"], [])

    browser.one("#sequence").send_keys(Keys.DOWN)
    own = [doubt.message for doubt in result.doubts if doubt.sequence == "b"]
    assert browser.texts("#frame-doubts li") == own != []
    names = [f"{r['plant']}.{r['organ']}" for r in rows("out/organs.csv") if r["sequence"] == "b"]
    assert numbers(browser) == browser.texts("#legend [data-organ]") == names
    mark(browser, "delete", on_leaf(0, 70))
    click(browser, "#zoom-photo")
    browser.one("#legend :checked").click()
    ActionChains(browser).move_to_element(browser.one("#zoom-in")).perform()
    assert numbers(browser) == ["1", "2"]

    click(browser, "#next-doubt")
    assert browser.texts("#frame-title") == ["Skipped · day1.png"]
    assert browser.all("#photo-marks *") == []
    mark(browser, "bases", [800, 200])
    assert [*saved(browser)["frames"]] == ["in/b/day1.png", "in/c/day1.png"]
    assert_quiet(browser)


def test_a_batch_s_report_leads_to_the_command_that_was_last_run(browser):
    for pot in "ab":
        write_rosette(f"in/{pot}_1.png", f"masks/{pot}_1.png", 150)
    Path("in/b_0.png").write_text("no picture")  # which is skipped, and so named
    run(first := "lpipe batch in --group '{plant}_*.png' --jobs 1 -o out --mask masks")
    Path("table.csv").write_text("input,line\na,wild\nb,mutant\n")
    run(command := first.replace("--jobs", "--table table.csv --jobs"))  # which keeps the results
    browser.open(report := Path("out/b/report.html"))
    mark(browser, "delete", on_leaf(0))
    assert [*saved(browser)["frames"]] == ["b_1.png"]
    browser.one("#to-command").click()
    assert browser.texts("#fix-command") == [f"{command} --fix corrections.json"]
    for page in report, Path("out/index.html"):
        assert str(Path.cwd()) not in page.read_text(encoding="utf-8")
    run(browser.one("#fix-command").text)
    found = [(row["line"], row["leaves"]) for row in rows("out/traits.csv")]
    assert found == [("wild", "5"), ("mutant", "4")]


def test_a_command_keeps_every_option():
    options = {"kind": "plant", "seed": 3, "time_limit": 9, "roi": (-1, 2.5, 30, 40), "grid": "2x3"}
    options |= {"weights": (1, 0, 0.5, 1), "axiom": "-F", "marker": 20, "mask": "m"}
    _, verb, *words = command_of("run", Path("in"), settings := settings_of(**options), jobs=2)
    parsed = main.commands[verb].make_context(verb, [*map(str, words)]).params
    others = {name: parsed.pop(name) for name in ("source", "output", "jobs", "quiet")}
    assert (others["source"], others["jobs"], settings_of(**parsed)) == (Path("in"), 2, settings)


@pytest.mark.parametrize("frames", [1, 180])
def test_large_photos_share_a_budget_and_their_plants_keep_their_detail(frames):
    noise = np.random.default_rng(0).integers(0, 256, (2000, 3000, 3), np.uint8)
    whole, close = footage.tiles_of(noise, np.array([1000 + 900j, 1200 + 1100j]), frames)
    size = len(whole.picture.data) + len(close.picture.data)
    assert size <= min(footage.BYTES / frames, footage.MOST_BYTES)
    assert (whole.box, close.box) == ((0, 0, 3000, 2000), (946, 846, 308, 308))
    assert close.picture.side >= 200


def test_a_photo_whose_name_is_not_unicode_is_linked_by_its_bytes():
    write_rosette("caf\udce9.png", "mask.png", 100)
    lpipe.run("caf\udce9.png", mask="mask.png").save("out")
    assert Path("out/labels/caf\udce9.png").exists()
    assert 'href="labels/caf%E9.png"' in REPORT.read_text(encoding="utf-8")
