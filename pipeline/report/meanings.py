"""What the named numbers in each kind's grammars mean, for the sliders that change them."""

import re

from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.kinds.table import ART, DRAWING, PLANT

DEGREES, LENGTH, TIME = "degrees", "{page}", "{time}"  # two stand for a result's own units

# By a pattern of the name: its unit, unless that is left to the outcome, and its meaning.
_OF_DRAWINGS = {
    r"turn\d*": (DEGREES, "The angle at which a branch leaves its parent"),
    r"ratio\d*": ("", "A part's size, as a share of its parent's"),
    "tip": ("", "The length of the last twigs, as a share of a stem's"),
    "width": (LENGTH, "Of the trunk"),
    "taper": ("", "How the width changes from one level to the next"),
    "tint": ("", "How fast the colour changes from level to level"),
    "detail": ("", "More makes the figure finer, and no larger"),
    "tilt": (DEGREES, "How far the figure is rolled out of the page, which squeezes it"),
}
_OF_ART = {
    "levels": ("", "Of branching"),
    "same_length": ("", "At 1, more repeats are squeezed into the old length"),
    "as_found": ("", "At 0, every tile is turned by chance"),
    ".+_radius": (LENGTH, "From the ring's centre to each member"),
    ".+_step": (LENGTH, "From one member to the next"),
    ".+_turn": (DEGREES, "The turn from one member to the next"),
    ".+_bend": (DEGREES, "What each member adds to that turn"),
    ".+_spin": (DEGREES, "How much more each member is turned about itself"),
    ".+_scale": ("", "A member's size and step, as a share of the last one's"),
    ".+_grow": ("", "A member's size, as a share of the last one's"),
    ".+_taper": ("", "How fast the members shrink"),
    ".+_spread": (LENGTH, "How far apart the members stand"),
    r".+_aim\d+": (DEGREES, "The direction in which a branch lies from its parent"),
    r".+_step\d+": ("", "How far a branch lies from its parent"),
    r".+_turn\d+": (DEGREES, "How much more a branch is turned"),
    r".+_scale\d+": ("", "A branch's size, as a share of its parent's"),
}
_OF_PLANTS = {
    "time": ("", "The time that is drawn"),
    "last": ("", "The time of the last frame"),
    "phyllochron": ("", "The time between one leaf, or lateral root, and the next"),
    "onset": (TIME, "When the first organ began to grow"),
    "duration": ("", "How long a leaf or a main root grows"),
    "first_length": ("", "The final length of the first leaf"),
    "leaf_length": ("", "The final length of late leaves"),
    "leaf_ranks": ("", "The rank by which leaves have nearly that length"),
    "final_leaves": ("", "How many leaves the apex makes"),
    "divergence": ("", "The angle between successive leaves"),
    "breadth": ("", "A leaf's width over its length"),
    "allometry": ("", "The power of an organ's length that its width follows"),
    "fullness": ("", "A factor of a new leaf's width"),
    "filling": ("", "Added to the allometry of new leaves"),
    "stem_start": ("", "The stem's height before it bolts"),
    "stem_gain": ("", "The height that it gains in bolting"),
    "stem_onset": (TIME, "When the stem bolts"),
    "stem_duration": ("", "How long it bolts"),
    "stem_width": ("", "Of the stem"),
    "first_node": ("", "The height of the first leaf"),
    "internode": ("", "The distance between leaves"),
    "insertion": ("", "The angle at which a leaf or lateral root sets out"),
    "bend": ("", "How much farther it turns along its length"),
    "elongation": ("", "A main root's first speed"),
    "roots": ("", "How many main roots there are"),
    "fan": ("", "The angle between main roots"),
    "root_width": ("", "Of a main root"),
    "basal_zone": ("", "From the base to the first lateral root"),
    "lateral_spacing": ("", "The distance between lateral roots"),
    "unbranched_tip": ("", "How far behind the tip a lateral root emerges"),
    "lateral_elongation": ("", "A lateral root's first speed"),
    "lateral_duration": ("", "How long a lateral root grows"),
    "lateral_width": ("", "Of a lateral root"),
    "size": ("", "A factor of the whole plant's size"),
    ".+_spread": ("", "How much that varies between plants, on a log scale"),
    "scatter": ("", "How much an organ's length varies, on a log scale"),
    "splay": (DEGREES, "How much an organ's angle varies"),
}
_SWITCHES = {ART: ("same_length", "as_found")}  # which are 0 or 1
_GLOSSARIES = {DRAWING: _OF_DRAWINGS, ART: _OF_ART, PLANT: _OF_PLANTS}


def is_switch(name: str, outcome: Outcome) -> bool:
    return name in _SWITCHES.get(outcome.kind, ())


def meaning_of(name: str, outcome: Outcome) -> tuple[str, str]:
    """A named number's unit and its meaning. Either is empty if it is not known."""
    glossary, page = _GLOSSARIES.get(outcome.kind, {}), outcome.grammar.page
    entries = (entry for pattern, entry in glossary.items() if re.fullmatch(pattern, name))
    unit, meaning = next(entries, ("", ""))
    known = outcome.units()
    unit = unit.format(page=page.unit if page else "px", time=known.get("time", ""))
    return unit or known.get(name, ""), meaning
