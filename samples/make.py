"""Draw every sample from its grammar: `python samples/make.py`."""

from dataclasses import replace
from pathlib import Path

import lpipe
from lpipe.grammars import opened

HERE = Path(__file__).parent

lpipe.draw(HERE / "weed.lsys", HERE / "weed.png")
lpipe.draw(HERE / "cross.lsys", HERE / "cross.svg")
lpipe.draw(HERE / "wreath.lsys", HERE / "wreath.svg", flatten=True)
with opened(HERE / "weed.lsys") as weed:
    bolder = replace(weed, pen=replace(weed.pen, width=4))
    lpipe.draw(bolder, HERE.parent / "docs/images/weed-grown.svg", grow=2)
