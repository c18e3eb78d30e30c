"""A picture with no short grammar is never given one."""

import numpy as np
import pytest
from PIL import Image, ImageDraw

import lpipe

MIDDLE = 150 + 150j
RING = MIDDLE + 90 * np.exp(2j * np.pi * np.arange(201) / 200)
SCRIBBLE = np.random.default_rng(0).uniform(20, 280, (14, 2)) @ [1, 1j]


@pytest.fixture(autouse=True)
def brief_search(monkeypatch):
    monkeypatch.setattr("lpipe.inference.drawing.lattice.solver.MOST_WORK", 3e8)


def run(tmp_path, *strokes):
    image = Image.new("L", (1200, 1200), 255)
    for stroke in strokes:
        ImageDraw.Draw(image).line([(4 * p.real, 4 * p.imag) for p in stroke], 0, 10, "curve")
    image.resize((300, 300), Image.LANCZOS).save(tmp_path / "in.png")
    return lpipe.run(tmp_path / "in.png", time_limit=np.inf)


@pytest.mark.parametrize("stroke", [SCRIBBLE, [30 + 30j, 250 + 200j], [30 + 30j, 30 + 250j, 200]])
def test_lines_without_a_rule_are_traced_and_called_so(tmp_path, stroke):
    result = run(tmp_path, np.array(stroke) + 10j)
    assert not result.rule_found
    assert not result.grammar.rules
    assert result.fit > 0.95
    assert "traced copy" in result.warnings[0]


def test_spurs_that_no_rule_draws_are_not_passed_over(tmp_path):
    result = run(tmp_path, RING, [MIDDLE + 90, MIDDLE + 140], [MIDDLE - 90j, MIDDLE + 30 - 125j])
    assert not result.rule_found
    assert result.fit >= 0.75
    assert result.warnings[0].startswith("No rule found")
