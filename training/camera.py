"""Turn a painted canvas into the pixels that a camera, or a user's mask, would give."""

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats
from lpipe.vision.plant.network import levelled
from training.canvas import Canvas, any_colour, colour_in, log_uniform


def photograph(canvas: Canvas) -> Bytes:
    """Uneven light, a lens, noise and JPEG; at times grey, or enlarged from few pixels."""
    rng = canvas.rng
    light = rng.uniform(0, 0.2) * canvas.noise(canvas.size(0.5, 2))[..., None]
    exposed = canvas.pixels.clip(0) * np.exp(light + rng.normal(0, 0.15) + rng.normal(0, 0.05, 3))
    side = round(canvas.side / _enlargement(canvas))
    sensed = cv2.resize(_through_a_lens(exposed, rng), (side, side), interpolation=cv2.INTER_AREA)
    if rng.random() < 0.4:  # the sensor's own pixels blur too
        sensed = cv2.GaussianBlur(sensed, (0, 0), rng.uniform(0.3, 0.7))
    levels = 255 * sensed ** log_uniform(0.75, 1.35, rng)
    grain = log_uniform(0.2, 4, rng) + log_uniform(0.002, 0.07, rng) * levels
    levels += grain * rng.standard_normal((side, side, rng.choice([1, 3])))
    if rng.random() < 0.06:
        levels[:] = levels.mean(axis=2, keepdims=True)
    pixels = _bytes(levels)
    if rng.random() < 0.4:
        _, jpeg = cv2.imencode(
            ".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(55, 96))]
        )
        pixels = np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_COLOR), np.uint8)
    pixels = np.asarray(cv2.resize(pixels, canvas.organs.shape), np.uint8)
    return levelled(pixels) if rng.random() < 0.5 else pixels


def _through_a_lens(light: Floats, rng: np.random.Generator) -> Floats:
    """Blurred; perhaps with coloured fringes, a veil of glare, or halos from sharpening."""
    blur = log_uniform(0.25, 0.9, rng)
    light = np.asarray(cv2.GaussianBlur(light.astype(np.float32), (0, 0), blur), np.float32)
    has_fringes, has_veil, has_halos = rng.random(3) < (0.2, 0.2, 0.25)
    if has_fringes:
        for channel, way in (0, 1), (2, -1):
            light[..., channel] += (np.roll(light[..., channel], way, 1) - light[..., channel]) / 2
    if has_veil:
        light += rng.uniform(0.1, 0.4) * (colour_in((0, 360), (0, 0.35), (0.6, 1), rng) - light)
    if has_halos:
        light += rng.uniform(0.3, 1.2) * (light - cv2.GaussianBlur(light, (0, 0), 1.2))
    return np.asarray(light.clip(0))


def cut_out(canvas: Canvas) -> Bytes:
    """The plants alone on a flat ground, as they were painted or in one flat colour."""
    rng = canvas.rng
    mask = (canvas.organs > 0).astype(np.float32)
    cover = cv2.GaussianBlur(mask, (0, 0), log_uniform(0.3, 0.8, rng))[..., None]
    if rng.random() > 0.6:
        return _bytes(255 * cover * np.ones(3))
    flat = np.median(canvas.pixels[mask == mask.max()], axis=0)
    plant, ground = canvas.pixels if rng.random() < 0.5 else flat, any_colour(rng)
    return _bytes(255 * (ground + cover * (plant - ground)))


def _enlargement(canvas: Canvas) -> float:
    """How much the photo was enlarged to be read; never so much that its lesser organs are lost."""
    if canvas.rng.random() > 0.4:
        return 1
    width = (np.count_nonzero(canvas.organs) + 10) / (canvas.lines.sum() / 2 + 1)
    areas = np.unique(canvas.organs, return_counts=True)[1]  # with the ground, so there is one
    least = min(width / 2, np.sqrt(np.quantile(areas, 0.25)) / 4)
    return float(np.clip(least * canvas.rng.uniform(0.3, 1), 1, 4))


def _bytes(levels: Floats) -> Bytes:
    return levels.clip(0, 255).astype(np.uint8)
