"""Picture files of any depth and colour model, as upright 8-bit RGB."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import cast

import numpy as np
from PIL import ExifTags, Image, ImageFile, ImageOps

from lpipe.core import limits
from lpipe.core.arrays import Bytes, Floats
from lpipe.core.errors import Refusal

# Pillow knows many more, but some of those run other programs, and some match any bytes at all.
_SIGNATURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "GIF": rb"GIF8[79]a",
    "WEBP": rb"RIFF....WEBP",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "BMP": rb"BM.{12}.\0\0\0",
    "PPM": rb"P[1-6]\s+[#\d]",
    "AVIF": rb"....ftyp(....){0,8}avi[fs]",
    "HEIF": rb"....ftyp(hei[cmsx]|hev[cmsx]|m[is]f1)",
}
_ANIMATED = {"PNG", "GIF", "WEBP", "AVIF"}  # other formats' further frames are pages or previews
_ANIMATION_PIXELS = 5 * limits.PIXELS  # in all frames, which are decoded in turn: about 10 s
_DIM = 64  # of 255: 14 bits or fewer, stored in 16, stay below this


@dataclass(frozen=True)
class Raster:
    pixels: Bytes  # (height, width, 3), RGB, not multiplied by alpha
    alpha: Bytes | None  # (height, width), or None where the whole picture is opaque


def raster_format(data: bytes) -> str | None:
    """Pillow's name for the format that these bytes start like."""
    return next((name for name, start in _SIGNATURES.items() if re.match(start, data, re.S)), None)


def read_raster(data: bytes, name: str) -> Raster:
    """Decode a file of the format `name`: an animation's last frame, a document's first page."""
    quiet = _without_stderr() if name == "TIFF" else nullcontext()
    with quiet, _refusing(name), _open(data, name) as image:
        limits.require_within(image.width * image.height, limits.PIXELS, "pixels", "scale it down")
        if name in _ANIMATED:
            _seek_last_frame(image)
        bits = _stored_bits(image)
        ImageOps.exif_transpose(image, in_place=True)
        return Raster(_colour(image, bits), _alpha(image, bits))


def read_exif(data: bytes, name: str) -> dict[int, object]:
    """A file's EXIF tags by number, read without decoding its pixels."""
    with _refusing(name), _open(data, name) as image:
        tags = Image.Image.getexif(image)  # a PNG's own method would decode it
        return {**tags, **tags.get_ifd(ExifTags.IFD.Exif)}


@contextmanager
def _refusing(name: str) -> Iterator[None]:
    """Apply our limit on pixels to Pillow, and turn whatever it raises into a refusal."""
    # Pillow only warns at its setting, and stops at twice as many.
    before, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, limits.PIXELS // 2
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Refusal:
        raise
    except Image.DecompressionBombError:
        raise Refusal(
            f"the picture is past the limit of {limits.PIXELS:,} pixels; scale it down"
        ) from None
    except MemoryError:
        raise Refusal("the picture is past the limit of free memory; scale it down") from None
    except Exception as error:  # decoders raise a dozen types for bad bytes
        raise Refusal(
            f"this {name} file is truncated, damaged or of a rare variant; "
            "download it again, or save it as a plain PNG"
        ) from error
    finally:
        Image.MAX_IMAGE_PIXELS = before


@contextmanager
def _without_stderr() -> Iterator[None]:
    """Silence libtiff, which prints its complaints from C, where no warning filter reaches."""
    with Path(os.devnull).open("wb") as nowhere:
        stderr = os.dup(2)
        try:
            os.dup2(nowhere.fileno(), 2)
            yield
        finally:
            os.dup2(stderr, 2)
            os.close(stderr)


def _open(data: bytes, name: str) -> ImageFile.ImageFile:
    if name == "HEIF":
        from pillow_heif import HeifImageFile

        return cast(ImageFile.ImageFile, HeifImageFile(BytesIO(data)))
    return Image.open(BytesIO(data), formats=[name])


def _seek_last_frame(image: Image.Image) -> None:
    frames = getattr(image, "n_frames", 1)
    pixels = frames * image.width * image.height
    limits.require_within(pixels, _ANIMATION_PIXELS, "animated pixels", "save the last frame alone")
    image.seek(frames - 1)


def _stored_bits(image: ImageFile.ImageFile) -> int:
    """Bits a sample in the file. Only the raw mode (`RGB;16B`) tells, and only until loaded."""
    depth = re.search(r"\b(?:L|LA|RGB[AXa]?);(\d+)", str(image.tile[:1]))
    return int(depth[1]) if depth else 8


def _colour(image: Image.Image, bits: int) -> Bytes:
    if image.mode.startswith(("I", "F")):
        image = Image.fromarray(_stretched(np.array(image, np.float32)))
    pixels = np.array(image if image.mode == "RGB" else image.convert("RGB"))
    if bits == 16 and pixels.max() < _DIM:  # of deep colour, Pillow keeps only the high bytes
        return _stretched(pixels.astype(np.float32))
    return pixels


def _stretched(samples: Floats) -> Bytes:
    """Spread samples over 0 to 255, in place: deep files do not say how much range they use."""
    samples /= 2  # so that no difference overflows
    finite = np.isfinite(samples)
    low = samples.min(where=finite, initial=np.inf)
    high = samples.max(where=finite, initial=-np.inf)
    if not low < high:
        return np.full(samples.shape, 255, np.uint8)
    np.nan_to_num(samples, copy=False, nan=high, posinf=high, neginf=low)
    samples -= low
    samples *= 255 / (high - low)
    return samples.round().astype(np.uint8)


def _alpha(image: Image.Image, bits: int) -> Bytes | None:
    if not image.has_transparency_data:
        return None
    if image.mode == "L" or image.mode.startswith("I"):
        # Pillow scales 2- and 4-bit greys up, but not the one grey that stands for clear.
        scale = 255 // (2**bits - 1) if image.info["transparency"] < 2**bits < 256 else 1
        alpha = (np.asarray(image) != image.info["transparency"] * scale) * np.uint8(255)
    else:
        alpha = np.array(image.convert("RGBA").getchannel("A"))
    return alpha if alpha.min() < 255 else None
