"""RSML files as other programs write them."""

from pathlib import Path


def points(*corners, names="xyz"):
    cells = (" ".join(f'{n}="{v}"' for n, v in zip(names, c, strict=False)) for c in corners)
    return "".join(f"<point {cell}/>" for cell in cells)


def root(*corners, name="", inside="", line="polyline", names="xyz"):
    geometry = f"<geometry><{line}>{points(*corners, names=names)}</{line}></geometry>"
    return f'<root ID="{name}">{geometry}{inside}</root>'


def function(name, *values, domain="polyline"):
    samples = "".join(f"<sample>{value}</sample>" for value in values)
    return f"<functions><function name='{name}' domain='{domain}'>{samples}</function></functions>"


def rsml(*plants, unit="pixel", resolution=1, metadata=""):
    """Each plant is given as its roots."""
    scene = "".join(f'<plant id="p{n}">{roots}</plant>' for n, roots in enumerate(plants))
    stated = f"<unit>{unit}</unit><resolution>{resolution}</resolution>{metadata}"
    return f"<rsml><metadata>{stated}</metadata><scene>{scene}</scene></rsml>"


def seedling(day, x=100):
    """A root of 60 + 20 pixels a day, 5 wide, with a lateral of 10 a day, 3 wide."""
    tip = x + 6 * day, 50 + 8 * day
    lateral = root((x, 50), tip, name="b", inside=function("diameter", 3, 3))
    own = function("diameter", 5, 5) + lateral
    return root((x, 20), (x, 80 + 20 * day), name="a", inside=own)


def saved(name, text):
    (path := Path(name)).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path
