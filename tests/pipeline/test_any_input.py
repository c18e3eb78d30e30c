"""Whatever picture `run` is given, and however little time, it ends in a result or a refusal."""

import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
from click.testing import CliRunner
from figures import png, system
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image

import lpipe
from lpipe.core import progress
from lpipe.pipeline.cli import main
from training.scenes import make_scene


def drawing(rng, steps=3):
    parts = rng.choice(["F", "+F", "-F", "[+F]", "[-F]", "[+F[-F]]"], rng.integers(2, 5))
    grammar = system("F", {"F": "F" + "".join(parts)}, steps, float(rng.uniform(10, 120)))
    return cv2.imdecode(np.frombuffer(png(grammar), np.uint8), cv2.IMREAD_COLOR)


def art(rng):
    pixels = np.full((200, 200, 3), rng.integers(256, size=3), np.uint8)
    for place in range(rng.integers(1, 9)):
        at = (20 + 22 * place, int(rng.choice([100, rng.integers(200)])))
        cv2.circle(pixels, at, int(rng.integers(1, 30)), rng.integers(256, size=3).tolist(), -1, 16)
    return pixels


def photo(rng):
    return make_scene(int(rng.integers(1000)), 128).pixels


def noise(rng):
    return rng.integers(256, size=(*rng.integers(1, 40, 2), 3), dtype=np.uint8)


def holds(result):
    result.save("out")
    lpipe.draw("out", "again.svg")
    assert 0 <= result.fit <= 1
    assert (result.verdict == "good") == (not result.doubts)


@pytest.fixture
def ticks(monkeypatch):
    """A clock that gains a second whenever it is read, so that time ends at a seeded place."""
    monkeypatch.setattr(progress.CLOCK, "now", iter(range(10**9)).__next__)


sides = st.sampled_from([1, 2, 7, 9, 33]) | st.integers(60, 300) | st.integers(100, 200)


@pytest.mark.usefixtures("ticks")
@settings(max_examples=40, deadline=None, derandomize=True, suppress_health_check=[*HealthCheck])
@given(
    paint=st.sampled_from([drawing, art, photo, noise]),
    size=st.tuples(sides, sides),
    frames=st.sampled_from([1, 1, 1, 3]),
    kind=st.sampled_from([None, None, "drawing", "art", "plant"]),
    limit=st.integers(1, 60),
    seed=st.integers(0, 10**6),
)
def test_any_picture_gives_a_result_or_a_refusal(paint, size, frames, kind, limit, seed):
    rng = np.random.default_rng(seed)
    pictures = [cv2.resize(paint(rng), size, interpolation=cv2.INTER_AREA) for _ in range(frames)]
    try:
        result = lpipe.run(pictures, kind=kind, time_limit=limit, jobs=1)
    except lpipe.Refusal as refusal:
        assert str(refusal).startswith("array")
        assert "bracket" not in str(refusal)
    else:
        holds(result)


@pytest.mark.usefixtures("ticks")
@pytest.mark.parametrize("limit", [2, 5, 9, 14, 22, 40])
def test_frames_that_are_cut_short_give_a_grammar_that_draws(limit):
    result = lpipe.run([drawing(np.random.default_rng(1), n) for n in (2, 3, 4)], time_limit=limit)
    holds(result)
    assert "cut_short" in {doubt.code for doubt in result.doubts}


@pytest.mark.usefixtures("ticks")
@pytest.mark.parametrize("size", [(33_000, 24), (24, 33_000)])
@pytest.mark.parametrize("kind", ["drawing", "art"])
def test_a_very_long_picture_is_read(size, kind):
    pixels = np.full((24, 33_000), 255, np.uint8)
    pixels[9:14, 100:-100] = pixels[3:20, ::3000] = 0
    holds(lpipe.run(pixels if size[0] > size[1] else pixels.T.copy(), kind=kind, time_limit=3))


@pytest.mark.usefixtures("ticks")
def test_a_given_limit_bounds_the_reading_too():
    speckled = cv2.resize(noise(np.random.default_rng(0)), (700, 700))
    result = lpipe.run(speckled // 64 * 64, kind="art", time_limit=1)
    assert len(result.grammar.shapes) < 1000
    assert result.verdict != "good"
    assert "cut_short" in {doubt.code for doubt in result.doubts}


def test_a_small_file_of_very_many_pixels_has_a_preview(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    lpipe.run("weed.png").save("out")
    assert "data:image/png" in Path("out/report.html").read_text()


def test_a_fault_of_ours_is_one_line_that_asks_for_a_report(monkeypatch):
    monkeypatch.setattr("lpipe.pipeline.dispatch.recognise", lambda picture: 1 // 0)
    outcome = CliRunner().invoke(main, "run weed.png", catch_exceptions=False)
    (line,) = outcome.stderr.splitlines()
    assert outcome.exit_code == 70
    assert all(part in line for part in ("dispatch.py", "ZeroDivisionError", "please report"))


def test_any_letters_are_printed_whatever_the_encoding(monkeypatch):
    Path("words.txt").write_text("λ\nλμ\nλμλ\nλμλλμ\nλμλλμλμλ\n", encoding="utf-8")
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    printed = subprocess.check_output([sys.executable, "-m", "lpipe", "infer", "words.txt"])
    assert lpipe.Grammar.parse(printed.decode()).rules[0].predecessor == "λ"
