"""The fields are given to Inkscape's own extension."""

import importlib.util
import io
import re
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from exported import FLAT, TOOLS, assert_same, exported, in_steps, lsys, systems
from hypothesis import HealthCheck, given, settings
from tools import require

PLACES = [root / "usr/share/inkscape/extensions" for root in (TOOLS, Path("/"))]
BLANK = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="200" height="200" viewBox="-100 -100 200 200"/>'
)
OPTIONS = {
    "Axiom": "axiom",
    "Rules": "rules",
    "Order": "order",
    "Step length (px)": "step",
    "Randomize step (%)": "randomizestep",
    "Left angle": "langle",
    "Right angle": "rangle",
    "Randomize angle (%)": "randomizeangle",
}


@pytest.fixture(scope="module")
def extension():
    folder = require(next((p for p in PLACES if (p / "lindenmayer.py").exists()), None), "Inkscape")
    spec = importlib.util.spec_from_file_location("lindenmayer", folder / "lindenmayer.py")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", [*sys.path, str(folder)])
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        yield module.Lindenmayer


def drawn(extension, text):
    """The lines that come of following the text, in steps from the middle of the page."""
    fields = dict(line.split(": ", 1) for line in text.splitlines())
    turn = np.exp(-1j * np.radians(float(fields.pop("Then rotate it anticlockwise by", 0))))
    Path("blank.svg").write_text(BLANK)
    options = [f"--{OPTIONS[label]}={value}" for label, value in fields.items()]
    (run := extension()).run([*options, "blank.svg"], output := io.BytesIO())
    data = re.search(r' d="(.*?)"', output.getvalue().decode())[1]
    moves = [
        (c, complex(float(x), float(y))) for c, x, y in re.findall(r"([ML])(.+?),([^ML]+)", data)
    ]
    lines = [(a, b) for (_, a), (command, b) in pairwise(moves) if command == "L"]
    middle = complex(*run.svg.namedview.center)
    return (np.array(lines) - middle) * turn / float(fields["Step length (px)"])


@pytest.mark.parametrize("grammar", FLAT.values(), ids=FLAT)
def test_it_draws_our_figure(extension, grammar):
    assert_same(drawn(extension, exported(grammar, "inkscape")), in_steps(grammar))


@given(grammar=systems())
@settings(derandomize=True, deadline=None, max_examples=40, suppress_health_check=[*HealthCheck])
def test_it_draws_any_plain_system(extension, grammar):
    assert_same(drawn(extension, exported(grammar, "inkscape")), in_steps(grammar))


def test_the_numbers_are_ones_that_the_dialog_takes():
    text = exported(lsys("start 0 0 heading 80 step 4000", "angle 25.7", "axiom F+F-F"), "inkscape")
    assert "Step length (px): 1000.0\n" in text
    assert text.endswith("Then rotate it anticlockwise by: -10\n")
