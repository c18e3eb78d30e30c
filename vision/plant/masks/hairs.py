"""Root hairs: a haze that widens a root's mask, and runs its branches together."""

import numpy as np

from lpipe.core.arrays import Floats, Mask
from lpipe.vision.morphology.components import components
from lpipe.vision.plant.masks.pixels import grown, long_pieces

HAZE = 0.65  # of a root's contrast, which its hairs stay below
FAINTEST = 0.05  # likewise: what a gap in the mask is taken to have


def shaved(mask: Mask, contrast: Floats, tissue: Mask, hair: float) -> Mask:
    """What is bright or is known to be tissue, in pieces longer than a hair, joined up again."""
    lightness = contrast / max(float(np.quantile(contrast[mask & tissue], 0.9)), 1)
    bare = long_pieces(mask & (tissue | (lightness > HAZE)), hair)
    for left, top, width, height in components(near := grown(mask, hair / 4)).boxes[1:]:
        window = np.s_[top : top + height, left : left + width]
        costs = np.where(near[window], lightness[window].clip(FAINTEST) ** -2, np.inf)
        bare[window] |= _links(bare[window], costs)
    return bare


def _links(mask: Mask, costs: Floats) -> Mask:
    """The cheapest path from the largest piece to each other one that can be reached."""
    from scipy.ndimage import minimum_position
    from skimage.graph import MCP_Geometric

    pieces = components(mask)
    labels, count = pieces.labels, len(pieces.areas)
    links = np.zeros_like(mask)
    if count > 2:
        paths = MCP_Geometric(costs)
        totals, _ = paths.find_costs(np.argwhere(labels == pieces.areas.argmax()))
        for end in minimum_position(totals[mask], labels[mask], range(1, count)):
            if np.isfinite(totals[pixel := tuple(np.argwhere(mask)[end])]):
                links[tuple(np.transpose(paths.traceback(pixel)))] = True
    return grown(links & ~mask, 1)
