"""Pictures for checking a plant's model by eye."""

from collections.abc import Iterable, Sequence
from io import BytesIO

import cv2
import numpy as np
from PIL import Image, ImageColor, ImageOps

from lpipe.core.arrays import Bytes, Ints, Mask, Points
from lpipe.core.geometry import as_xy
from lpipe.lsystem.grammar import Grammar
from lpipe.render.silhouettes import opacity
from lpipe.render.turtle import figure_of

SIDE = 1400  # pixels along the longer side of the plant, in the picture of its organs
MARGIN = 50  # pixels round it, for the numbers
FRAME_SIDE = 400  # pixels along the longer side of each half of the animation
FRAME_MS = 400
_GREY, _WHITE = 222, (255, 255, 255)
_COLOURS = (178, 114, 0), (0, 94, 213), (115, 158, 0), (167, 90, 204), (0, 140, 200), (60, 60, 60)


def organs_png(mask: Mask, organs: Sequence[tuple[str, Points]]) -> bytes:
    """The mask in grey, with each organ's middle line and, at its tip, its label."""
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    zoom = SIDE / max(width, height)
    size = max(1, round(width * zoom)), max(1, round(height * zoom))
    grey = np.where(mask[top : top + height, left : left + width], np.uint8(_GREY), np.uint8(255))
    page = np.pad(cv2.resize(grey, size, interpolation=cv2.INTER_AREA), MARGIN, constant_values=255)
    canvas = np.dstack([page] * 3).astype(np.uint8)
    corner = complex(left - 0.5, top - 0.5)
    lines = [as_xy((curve - corner) * zoom).astype(np.int32) + MARGIN for _, curve in organs]
    for index, line in enumerate(lines):
        cv2.polylines(canvas, [line], False, _COLOURS[index % len(_COLOURS)], 2, cv2.LINE_AA)
    for index, ((label, _), line) in enumerate(zip(organs, lines, strict=True)):
        scale = 0.7 if len(organs) < 50 else 0.4
        _write(canvas, label, line[-1] + (4, -4), scale, _COLOURS[index % len(_COLOURS)])
    return cv2.imencode(".png", canvas)[1].tobytes()


def growth_gif(frames: Iterable[tuple[str, Bytes, Grammar]]) -> bytes:
    """For each caption, photo and grammar: the photo and the drawing, side by side."""
    first, *rest = (_pair(*frame) for frame in frames)
    file = BytesIO()
    rest = [image if image.size == first.size else image.resize(first.size) for image in rest]
    first.save(file, "GIF", save_all=True, append_images=rest, duration=FRAME_MS, loop=0)
    return file.getvalue()


def _pair(caption: str, photo: Bytes, grammar: Grammar) -> Image.Image:
    photo = np.asarray(ImageOps.contain(Image.fromarray(photo), (FRAME_SIDE, FRAME_SIDE)))
    ink = np.sqrt(opacity(figure_of(grammar), grammar, photo.shape) / 255)  # so that roots show
    absorbed = 255 - np.array(ImageColor.getrgb(grammar.pen.colour))
    model = (255 - ink[..., None] * absorbed).astype(np.uint8)
    _write(model, caption, np.array([6, 18]), 0.5, (0, 0, 0))
    return Image.fromarray(np.hstack([photo, model])).quantize()


def _write(canvas: Bytes, text: str, at: Ints, scale: float, colour: tuple[int, ...]) -> None:
    for ink, width in (_WHITE, 3), (colour, 1):
        font = cv2.FONT_HERSHEY_SIMPLEX
        cv2.putText(canvas, text, at.tolist(), font, scale, ink, width, cv2.LINE_AA)
