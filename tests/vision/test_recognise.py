import numpy as np
import pytest
from paintings import BOOT, data, page, polygon, raster

from lpipe.vision.io.decode import decode
from lpipe.vision.recognise import recognise

PLACES = 20 + 99j + 26 * np.arange(7)
PEN = '<path d="{}" fill="none" stroke="black" stroke-width="{}"/>'
STAIRS = "M10 10" + "h9v9" * 18


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        (PEN.format(STAIRS, 1), "drawing"),
        (PEN.format(STAIRS, 9), "art"),
        (PEN.format("M9 9h99v99", 1), "art"),
        (PEN.format("M9 99" + "q4 9 9 0" * 20, 1), "art"),
        (PEN.format("".join(data(at + BOOT) for at in PLACES), 1), "art"),
        ("".join(polygon(at + BOOT) for at in PLACES), "art"),
    ],
)
def test_an_svg_is_a_drawing_if_a_turtle_might_have_drawn_it(body: str, kind: str) -> None:
    assert recognise(decode(page([body]).encode())) == kind


@pytest.mark.parametrize("paper", ["white", "gold", None])
def test_pixels_are_art_if_they_are_solid_patches(paper: str | None) -> None:
    assert recognise(raster((polygon(at + BOOT) for at in PLACES), paper=paper)) == "art"
    assert recognise(raster([PEN.format(STAIRS, 3)], paper=paper)) == "drawing"
