from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from paintings import BOOT, STAR, page, polygon, raster
from PIL import Image

import lpipe
from lpipe.core.errors import Refusal

RING = [polygon(100 + 100j + (70 + BOOT) * np.exp(2j * np.pi * k / 9)) for k in range(9)]


def saved(folder: Path, text: str) -> Path:
    (folder / "art.svg").write_text(text)
    return folder / "art.svg"


@pytest.mark.parametrize("suffix", ["svg", "png"])
def test_a_ring_is_found_without_a_flag(tmp_path: Path, suffix: str) -> None:
    saved(tmp_path, page(RING))
    Image.fromarray(raster(RING).pixels).save(tmp_path / "art.png")
    result = lpipe.run(source := tmp_path / f"art.{suffix}")
    assert (result.kind, result.rule_found, result.as_json()["repeats"]) == ("art", True, [9])
    assert (result.verdict, result.explained_by) == ("good", "rule")
    assert lpipe.score(result.grammar, source) == result.fit > 0.99


@pytest.mark.parametrize(
    ("extra", "code"),
    [
        ('<text x="90" y="100">Hello</text>', "not_searched"),
        ("<flowRoot><flowPara>Hello</flowPara></flowRoot>", "content_lost"),
    ],
)
def test_what_was_not_searched_or_was_lost_is_a_doubt(
    tmp_path: Path, extra: str, code: str
) -> None:
    result = lpipe.run(saved(tmp_path, page([*RING, extra])))
    assert (result.rule_found, result.verdict) == (True, "doubtful")
    assert [doubt.code for doubt in result.doubts] == [code]
    assert result.warnings == (result.doubts[0].message,)


def test_art_without_repetition_is_redrawn_and_said_to_have_none(tmp_path: Path) -> None:
    result = lpipe.run(
        saved(tmp_path, page([polygon(50 + 50j + BOOT), polygon(99 + STAR[:6] + 70j)]))
    )
    assert (result.rule_found, result.fit) == (False, 1)
    assert (result.verdict, result.explained_by) == ("doubtful", "copy")
    (warning,) = result.warnings
    assert "no repetition" in warning


def test_a_pen_s_dots_are_copies_though_they_have_no_length(tmp_path: Path) -> None:
    dot = '<path d="M{} 50h0" stroke="black" stroke-linecap="round" stroke-width="9"/>'
    result = lpipe.run(saved(tmp_path, page([dot.format(x) for x in range(20, 200, 30)])))
    assert (result.verdict, result.as_json()["repeats"]) == ("good", [6])


def test_the_fit_falls_with_what_is_missing_or_of_another_colour(tmp_path: Path) -> None:
    grammar = lpipe.run(source := saved(tmp_path, page(RING))).grammar
    red = replace(grammar, shapes=(replace(grammar.shapes[0], fill="#ff0000"),))
    assert lpipe.score(red, source) < 0.05
    assert lpipe.score(grammar, saved(tmp_path, page(RING[:6]))) == pytest.approx(2 / 3, abs=0.02)


def test_an_svg_that_names_no_page_is_compared_where_it_was_put(tmp_path: Path) -> None:
    text = f'<svg xmlns="http://www.w3.org/2000/svg">{polygon(BOOT)}{polygon(30 + STAR)}</svg>'
    assert lpipe.run(saved(tmp_path, text)).fit > 0.99


def test_the_kind_can_be_forced(tmp_path: Path) -> None:
    source = saved(tmp_path, page(['<path d="M9 9h99v99" fill="none" stroke="black"/>']))
    assert [lpipe.run(source, kind=kind).kind for kind in (None, "drawing")] == ["art", "drawing"]
    with pytest.raises(Refusal, match="choose from drawing, art"):
        lpipe.run(source, kind="photo")
