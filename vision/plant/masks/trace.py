"""From a rough sighting to a full mask: tissue of other colours, and faint threads."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Mask
from lpipe.vision.plant.masks.cues import View
from lpipe.vision.plant.masks.hairs import shaved
from lpipe.vision.plant.masks.pixels import grown, long_pieces, opened, touching
from lpipe.vision.plant.masks.ridges import ridges, wobble
from lpipe.vision.plant.masks.rig import RIM, level_runs, pot

SHADED = 0.3  # of the plant's usual contrast, which its palest parts still have
DIM = 30  # levels above black that a dim plant has, however bright its flowers are
STARK = 80  # levels of contrast, at which lightness says as much about a leaf as its hue
HALFWAY = 0.45  # of the greatest contrast nearby: where a blurred edge really lies
CLEAR = 5  # times the backdrop's wobble
WARM = 5  # the least warmth of coloured tissue
VIVID = 30  # warmth that sets tissue off from a backdrop of its own lightness
GLARING = 4  # times the plant's usual contrast: anything so bright and colourless is a label
WIRY = 0.7  # the share of a white plant that lies along crests, if it is a root
PLAIN = 8  # times that wobble: a plant's contrast, from which its outline is judged by lightness
BLEED = 3  # pixels by which a JPEG spreads a leaf's hue, though not its lightness
PADDING = 2  # levels; anything blacker was added round a crop, and tells nothing of the backdrop
GAP = 0.004  # of the photo's longer side, across which pieces still belong together


@dataclass(frozen=True, eq=False)
class Tracing:
    """The pixels that are surely plant set the scale by which all the others are judged."""

    view: View
    core: Mask  # surely plant, and not empty
    lines: Mask  # long straight edges
    side: float  # the whole photo's longer side, in the view's pixels

    def foliage(self, level: float) -> Mask:
        """A green plant, with the flowers, stalks, old leaves and roots that are joined to it."""
        leaves, salient = self._leaves(level), self._salient & ~self._frames
        plant = self.core | leaves & touching(leaves | salient, self.core)
        rig = self._frames | pot(self.view.grey, self.core | leaves, plant, self.side)
        return self._joined(leaves | salient & ~rig & (self.view.warm > WARM), rig)

    def silhouette(self, level: float) -> Mask:
        """A plant of any colour that is darker or lighter than its backdrop."""
        warmth = self.view.warm
        body = self._salient | _crisp(self._contrast) & (self._contrast > level)
        if np.median(warmth[self.core]) > 2 * WARM:
            body &= (warmth > WARM) | self.core
        body |= _crisp(warmth) & (warmth > max(VIVID, 2 * CLEAR * wobble(warmth, self._around)))
        plant = self._joined(body & ~self._frames, self._frames)
        if (
            self._sign > 0
            and plant.any()
            and grown(self._crests, self._gap)[self.core].mean() > WIRY
        ):
            return shaved(plant, self._contrast, self._crests | (warmth > 2 * WARM), 2 * self._gap)
        return plant

    def _leaves(self, level: float) -> Mask:
        """Moss and colour fringes have a leaf's hue but not its contrast; buds, the reverse."""
        green, usual = self.view.green, float(np.median(self.view.green[self.core]))
        lift = np.clip(self._contrast / self._usual, 0, 1) - (1 - HALFWAY)
        leaves = green / usual + lift * min(self._usual / STARK, 1) > HALFWAY
        leaves &= (green > min(level, usual / 4)) & (_crisp(green) | _crisp(self._contrast))
        if self._usual > PLAIN * wobble(self._contrast, self._around):
            leaves &= ~(grown(~leaves, BLEED) & (self._contrast < SHADED * self._usual))
        return np.asarray(leaves & (self.core | ~self._frames))

    def _joined(self, body: Mask, rig: Mask) -> Mask:
        """Add the threads that run over clean backdrop, and keep what hangs together."""
        gap = self._gap
        foreign = opened(self._salient & ~grown(body, 1), gap / 2)
        clutter = rig | grown(foreign, gap) | grown(self._frames, 2 * gap)
        threads = self._crests & ~clutter
        found = long_pieces((body | threads) & ~self._labels, 2 * gap)
        return np.asarray(touching(grown(found, gap / 2), self.core & found & ~rig) & found)

    @property
    def _gap(self) -> float:
        return max(2.0, GAP * self.side)

    @cached_property
    def _sign(self) -> int:
        return 1 if np.median(self.view.light[self.core]) > 0 else -1

    @cached_property
    def _contrast(self) -> Floats:
        return self._sign * self.view.light

    @cached_property
    def _usual(self) -> float:
        return max(float(np.median(self._contrast[self.core])), 1)

    @cached_property
    def _around(self) -> Mask:
        ring = grown(self.core, 5 * self._gap) & ~grown(self.core, self._gap)
        return ring & (self.view.grey > PADDING)

    @cached_property
    def _salient(self) -> Mask:
        usual = min(self._usual, DIM + self.view.brightness / 2)
        floor = max(SHADED * usual, CLEAR * wobble(self._contrast, self._around))
        return _crisp(self._contrast) & (self._contrast > floor)

    @cached_property
    def _crests(self) -> Mask:
        return ridges(self._sign * self.view.grey, self._around)

    @cached_property
    def _labels(self) -> Mask:
        glare = (self.view.light > GLARING * self._usual) & (self.view.warm < VIVID / 2)
        return grown(opened(glare, 1), 3)

    @cached_property
    def _stem(self) -> Mask:
        """A band down the middle of the plant, from its top."""
        rows, columns = np.nonzero(self.core)
        left, right = np.quantile(columns, [0.3, 0.7]) + np.array([-3, 3]) * self._gap
        band = np.zeros_like(self.core)
        band[rows.min() :, max(round(left), 0) : round(right)] = True
        return band

    @cached_property
    def _frames(self) -> Mask:
        """The straight lines that are neither the plant's outline nor its stem."""
        own = grown(self.core, 2) | self._stem & ~level_runs(self.lines, RIM * self.side)
        return self.lines & ~own


def _crisp(strength: Floats) -> Mask:
    return np.asarray(strength > HALFWAY * cv2.dilate(strength, np.ones((5, 5))))
