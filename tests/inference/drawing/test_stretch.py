"""Pictures whose steps are longer one way than the other."""

import pytest
from figures import gap, infer, koch, png, read, segments, sketch, system, weed

from lpipe.inference.drawing.lattice.stretch import find_stretch
from lpipe.lsystem.grammar import Grammar

SNOWFLAKE = system("F--F--F", {"F": "F+F--F+F"}, 3, 60)
ISLAND = system("F-F-F-F", {"F": "F-F+F+FF-F-F+F"}, 2, 90)


@pytest.mark.parametrize(
    ("true", "wider", "taller"), [(SNOWFLAKE, 1, 1.15), (ISLAND, 1.33, 1), (weed(step=16), 1.25, 1)]
)
def test_a_stretched_picture_is_redrawn_in_place(true, wider, taller):
    lines = segments(true).real * wider + 1j * segments(true).imag * taller
    size = round(true.page.width * wider), round(true.page.height * taller)
    reading = infer(sketch(lines, size=size, width=1.5))
    found = Grammar.parse(str(reading.grammar))
    assert reading.rule_found
    assert len(found.rules) == 1
    assert gap(segments(found), lines) < 2
    assert "stretched" in reading.grammar.notes[0]


@pytest.mark.parametrize("true", [ISLAND, koch(), weed()])
def test_a_plain_picture_is_not_called_stretched(true):
    assert find_stretch(read(png(true))) is None
