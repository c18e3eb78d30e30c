import pytest

from lpipe.core.errors import Refusal, naming
from lpipe.core.limits import require_within


def test_a_limit_may_be_reached_but_not_passed():
    require_within(1000, 1000, "pixels", "crop it")
    with pytest.raises(Refusal, match=r"^1,001 pixels is past the limit of 1,000; crop it$"):
        require_within(1001, 1000, "pixels", "crop it")


def test_a_refusal_gains_its_file_s_name():
    with pytest.raises(Refusal, match=r"^fern\.png: blank$"), naming("fern.png"):
        raise Refusal("blank")


def test_a_bug_is_not_disguised_as_a_refusal():
    with pytest.raises(ValueError, match=r"^bug$"), naming("fern.png"):
        raise ValueError("bug")
