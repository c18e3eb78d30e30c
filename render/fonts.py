"""Fonts for the generic families. resvg knows one name for each, and without it draws no text."""

from contextlib import suppress
from functools import cache

_FILES = {  # as Windows, macOS and Linux distributions name them
    "serif": ("times", "Times New Roman", "LiberationSerif-Regular", "DejaVuSerif"),
    "sans_serif": ("arial", "Arial", "LiberationSans-Regular", "DejaVuSans", "NotoSans-Regular"),
    "monospace": ("cour", "Courier New", "LiberationMono-Regular", "DejaVuSansMono"),
}


@cache
def families() -> dict[str, str]:
    """resvg's options. Its serif family also stands in for any font that is missing."""
    found = {f"{kind}_family": name for kind in _FILES if (name := _first_installed(_FILES[kind]))}
    return {"serif_family": next(iter(found.values())), **found} if found else {}


def _first_installed(files: tuple[str, ...]) -> str | None:
    from PIL import ImageFont

    for file in files:
        with suppress(OSError):
            return ImageFont.truetype(f"{file}.ttf").getname()[0]
    return None
