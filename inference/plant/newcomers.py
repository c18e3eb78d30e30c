"""The organs that a plant's apex has yet to make, as its model foretells them."""

from collections.abc import Iterator

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.inference.plant.cohorts import Curves
from lpipe.inference.plant.laws import leaf_curves, root_curves
from lpipe.inference.plant.parameters import Model

MOST_LATERALS = 200  # that are foretold on one root


def next_leaf(model: Model) -> tuple[int, float]:
    """The rank of the first leaf that no frame shows, and its birth. The apex must be active."""
    leaves = model.development.laterals
    assert leaves
    return len(leaves.members), float(np.asarray(leaves.cohort.curves.born)[-1])


def next_laterals(model: Model, number: int) -> tuple[Floats, Floats]:
    """Where on that root the next laterals emerge, and when."""
    laterals, spacing = model.development.laterals, model.values["lateral_spacing"]
    assert laterals
    own = [member.place for member in laterals.members if member.organ.parent == number]
    first = max(own) + spacing if own else model.values["basal_zone"]
    places = first + spacing * np.arange(MOST_LATERALS)
    root, tip = model.gains([number]).of(0), laterals.cohort.values["unbranched_tip"]
    places = places[places + tip < root.gain]
    return places, root.reaching(places + tip).clip(model.development.last)


def newcomers(model: Model) -> Iterator[Curves]:
    """How they will all grow."""
    axes, laterals = model.development.axes, model.development.laterals
    if not laterals or laterals.is_complete:
        return
    law = laterals.cohort.values
    if axes and model.development.habit == "root":
        for _, root in axes.members:
            births = next_laterals(model, root.number)[1]
            yield root_curves(births, law["lateral_elongation"], law["lateral_duration"])
    else:
        rank, born = next_leaf(model)
        shifted = law | {"onset": born - rank * law["phyllochron"]}
        yield leaf_curves(shifted, np.arange(rank, model.values["final_leaves"]))
