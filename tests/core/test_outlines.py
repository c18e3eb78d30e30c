import numpy as np
import pytest
import svgelements
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.geometry import any_overlap
from lpipe.core.outlines import box, curves_of, extremes
from lpipe.core.path_data import read_path, write_path

ARITIES = {"L": 2, "H": 1, "V": 1, "C": 6, "Q": 4}
examples = settings(derandomize=True, max_examples=60, deadline=None)


@st.composite
def commands(draw):
    letter = draw(st.sampled_from("LHVCQAlhvcqa"))
    numbers = draw(st.lists(st.integers(1, 99), min_size=7, max_size=7, unique=True))
    if letter in "Aa":
        numbers[3:5] = numbers[3] % 2, numbers[4] % 2
    return letter + " ".join(map(str, numbers[: ARITIES.get(letter.upper())]))


paths = st.builds(
    "M.5 .5{}{}".format,
    st.lists(commands(), min_size=1, max_size=4, unique=True).map("".join),
    st.sampled_from(["", "z"]),
)


@examples
@given(paths)
def test_bounds_agree_with_another_reader(data):
    low, high = box(extremes(curves_of(read_path(data))))
    expected = pytest.approx(svgelements.Path(data).bbox(), abs=1e-3 * abs(high - low))
    assert (low.real, low.imag, high.real, high.imag) == expected


@examples
@given(paths)
def test_path_data_round_trips(data):
    (outline,) = read_path(data)
    (again,) = read_path(write_path([outline], 9))
    assert again.closed == outline.closed
    np.testing.assert_allclose(again.curves, outline.curves, atol=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_overlaps_agree_with_trying_every_pair(seed):
    rng = np.random.default_rng(seed)
    low, ranks = rng.uniform(0, 9, (8, 2)) @ [1, 1j], rng.integers(0, 2, 8)
    gaps = low[:, None] - low
    meet = np.triu((abs(gaps.real) < 1) & (abs(gaps.imag) < 2), 1)
    boxes = np.column_stack([low, low + 1 + 2j])
    assert any_overlap(boxes) == meet.any()
    assert any_overlap(boxes, ranks) == (meet & (ranks[:, None] > ranks)).any()
