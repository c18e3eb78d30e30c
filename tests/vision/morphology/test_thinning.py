import numpy as np
from hypothesis import given, settings
from hypothesis.extra.numpy import arrays
from hypothesis.strategies import nothing

from lpipe.core.canvas import distance_to
from lpipe.vision.morphology.components import components
from lpipe.vision.morphology.thinning import thinned


def topology(mask):
    return len(components(mask).areas), len(components(~mask, connectivity=4).areas)


@settings(derandomize=True, deadline=None)
@given(arrays(bool, (6, 6), fill=nothing()))
def test_thinning_keeps_components_and_holes_and_leaves_nothing_to_thin(cells):
    mask = np.pad(cells.repeat(3, axis=0).repeat(3, axis=1), 1)
    skeleton = thinned(mask, distance_to(~mask))
    assert not (skeleton & ~mask).any()
    assert topology(skeleton) == topology(mask)
    assert (thinned(skeleton, distance_to(~skeleton)) == skeleton).all()
    assert distance_to(~skeleton).max() < 2
