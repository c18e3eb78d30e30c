"""A result at a glance, for a batch's index."""

from io import BytesIO

from PIL import Image

from lpipe.pipeline.job import Outcome
from lpipe.pipeline.previews import PNG, SVG, Preview, emboldened, reduced
from lpipe.pipeline.report.panels import ground_for

TILE = 240  # pixels a side, of each half of a thumbnail


def thumbnail_jpeg(outcome: Outcome) -> bytes:
    """The input beside the overlay; of a drawing in SVG, the overlay alone."""
    inputs = [preview for preview in list(outcome.previews.values())[-1:] if preview.media != SVG]
    tiles = [(preview.pixels(), ground_for(outcome.grammar)) for preview in inputs]
    if isinstance(overlay := outcome.files.get("overlay.png"), bytes):
        tiles.append((emboldened(Preview(PNG, overlay).pixels(), 2 * TILE), "white"))
    sheet = Image.new("RGB", (TILE * max(1, len(tiles)), TILE), "white")
    for place, (pixels, ground) in enumerate(tiles):
        tile = Image.fromarray(reduced(pixels, 2 * TILE)).convert("RGBA")
        tile.thumbnail((TILE - 8, TILE - 8))
        tile = Image.alpha_composite(Image.new("RGBA", tile.size, ground), tile)
        sheet.paste(tile, (place * TILE + (TILE - tile.width) // 2, (TILE - tile.height) // 2))
    sheet.save(file := BytesIO(), "JPEG", quality=80)
    return file.getvalue()
