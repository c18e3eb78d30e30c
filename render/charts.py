"""A plot, and a sheet of captioned pictures."""

import io
from collections.abc import Sequence
from html import escape

from PIL import Image, ImageDraw, ImageFont

WIDTH, HEIGHT, EDGE = 640, 360, 56  # of a plot, in pixels
TILE, CAPTION, COLUMNS = 300, 26, 4


def line_chart(values: Sequence[float], across: str, up: str) -> str:
    """An SVG of the values against their places."""
    low, high, last = min(0, *values), max(1, *values), max(1, len(values) - 1)

    def x(place: float) -> float:
        return round(EDGE + (WIDTH - 2 * EDGE) * place / last, 1)

    def y(value: float) -> float:
        return round(HEIGHT - EDGE - (HEIGHT - 2 * EDGE) * (value - low) / (high - low), 1)

    def text(left: float, top: float, words: str) -> str:
        return f'<text x="{left}" y="{top}" text-anchor="middle">{escape(words)}</text>'

    levels = [low + (high - low) * k / 4 for k in range(5)]
    points = " ".join(f"{x(place)},{y(value)}" for place, value in enumerate(values))
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}"'
        ' font-family="sans-serif" font-size="13">',
        '<rect width="100%" height="100%" fill="#fff"/>',
        *(f'<path d="M{x(0)} {y(level)}H{x(last)}" stroke="#ddd"/>' for level in levels),
        *(text(EDGE / 2, y(level) + 4, f"{level:.3g}") for level in levels),
        *(text(x(place), y(low) + 18, str(place)) for place in sorted({0, last // 2, last})),
        text(WIDTH / 2, HEIGHT - 14, across),
        text(EDGE, EDGE / 2, up),
        f'<polyline points="{points}" fill="none" stroke="#0072b2" stroke-width="2"/>',
    ]
    return "\n".join([*lines, "</svg>", ""])


def gallery_png(pictures: Sequence[tuple[str, bytes]]) -> bytes:
    rows = -(-len(pictures) // COLUMNS)
    sheet = Image.new("RGB", (TILE * min(len(pictures), COLUMNS), (TILE + CAPTION) * rows), "white")
    for place, (caption, png) in enumerate(pictures):
        left, top = place % COLUMNS * TILE, place // COLUMNS * (TILE + CAPTION)
        picture = Image.open(io.BytesIO(png)).convert("RGBA")
        picture.thumbnail((TILE - 8, TILE - 8))
        sheet.paste(
            picture, (left + (TILE - picture.width) // 2, top + TILE - picture.height), picture
        )
        font = ImageFont.load_default(16)
        ImageDraw.Draw(sheet).text((left + TILE / 2, top + TILE + 2), caption, "black", font, "ma")
    sheet.save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()
