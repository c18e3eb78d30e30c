"""Run lpipe on the samples, and write what it finds as a page: `python samples/gallery.py`."""

from dataclasses import replace
from html import escape
from pathlib import Path
from textwrap import shorten

import lpipe
from lpipe.core.outlines import box
from lpipe.render.turtle import figure_of

HERE = Path(__file__).parent
DOCS = HERE.parent / "docs"
HEAD = """\
# Gallery

Each row is a sample, the rules that `lpipe run` found in it, and those rules grown with
`lpipe render --grow`. Every sample is drawn from a grammar in `samples/`, the seedling's photos
too. `python samples/gallery.py` writes this page.

<table>
<tr><th>The sample</th><th>What lpipe found</th><th>Grown</th></tr>
"""
ROW = """\
<tr>
<td><img src="../samples/{shown}" width="220" alt="{name}"><br><code>{source}</code></td>
<td><pre>
{rules}
</pre>fit {fit:.3f}</td>
<td><img src="images/{name}-grown.svg" width="220" alt="{name}, grown"><br>by {grow}</td>
</tr>
"""
SAMPLES = [  # a name, the input, the picture that stands for it, and how far it is grown
    ("weed", "weed.png", "weed.png", 2),
    ("cross", "cross.svg", "cross.svg", 1),
    ("tree", "tree.png", "tree.png", 3),
    ("wreath", "wreath.svg", "wreath.svg", 6),
    ("gear", "gear.svg", "gear.svg", 8),
    ("seedling", "seedlings/pot1", "seedlings/pot1/day10.jpg", 5),
]
UNSHOWN = "lsys", "#", "page", "pen", "start", "shape", "@"  # lines that say little at a glance
LINES, LETTERS = 12, 64
LINE_WIDTH = 1 / 300  # of a grown drawing's size, so that it shows when reduced


def row(name: str, source: str, shown: str, grow: int) -> str:
    result = lpipe.run(HERE / source)
    grown = DOCS / f"images/{name}-grown.svg"
    grown.unlink(missing_ok=True)  # or lpipe would keep it under another name
    lpipe.draw(legible(result, grow), grown, grow=grow)
    lines = [line for line in str(result.grammar).splitlines() if not line.startswith(UNSHOWN)]
    lines = [shorten(line, LETTERS, placeholder=" …") for line in lines]
    rules = escape("\n".join(lines[:LINES] + ["…"] * (len(lines) > LINES)), quote=False)
    return ROW.format(name=name, source=source, shown=shown, rules=rules, fit=result.fit, grow=grow)


def legible(result: lpipe.Result, grow: int) -> lpipe.Grammar:
    grammar = result.grammar
    if result.kind != "drawing":
        return grammar
    low, high = box(figure_of(grammar.grown(grow)).segments)
    return replace(grammar, pen=replace(grammar.pen, width=round(LINE_WIDTH * abs(high - low), 1)))


rows = "".join(row(*sample) for sample in SAMPLES)
(DOCS / "gallery.md").write_text(f"{HEAD}{rows}</table>\n", encoding="utf-8")
