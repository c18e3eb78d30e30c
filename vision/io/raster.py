"""Picture files of any depth and colour model, as upright 8-bit sRGB."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np
from PIL import ExifTags, Image, ImageFile, ImageOps

from lpipe.core import limits
from lpipe.core.arrays import Bytes
from lpipe.core.errors import Refusal
from lpipe.vision.io.samples import Samples, in_srgb, quantised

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
_HEAD = 64  # bytes, that hold any signature
_ANIMATED = {"PNG", "GIF", "WEBP", "AVIF"}  # other formats' further frames are pages or previews
_ANIMATION_PIXELS = 5 * limits.PIXELS  # in all frames, which are decoded in turn: about 10 s


@dataclass(frozen=True)
class Raster:
    pixels: Bytes  # (height, width, 3), RGB, not multiplied by alpha
    alpha: Bytes | None  # (height, width), or None where the whole picture is opaque

    @classmethod
    def of(cls, samples: Samples) -> "Raster":
        alpha = None if samples.alpha is None else quantised(samples.alpha, is_alpha=True)
        return cls(in_srgb(samples), alpha if alpha is not None and alpha.min() < 255 else None)


def raster_format(data: bytes) -> str | None:
    """Pillow's name for the format that these bytes start like."""
    return next((name for name, start in _SIGNATURES.items() if re.match(start, data, re.S)), None)


def read_raster(file: BinaryIO, page: int = 0) -> Raster:
    """Decode a page of a TIFF, the last frame of an animation, or any other picture."""
    with _refusing(file):
        return Raster.of(read_samples(file, page))


def read_samples(file: BinaryIO, page: int = 0) -> Samples:
    """The same picture's values as they are stored. Pillow would cut deep ones to 8 bits."""
    with _refusing(file) as name:
        if name == "TIFF":
            from lpipe.vision.io.tiff import deep_samples

            if samples := deep_samples(file, page):
                return samples
        with _without_stderr() if name == "TIFF" else nullcontext(), _open(file, name) as image:
            image.seek(_last_frame(image) if name in _ANIMATED else page)
            limits.require_pixels(*image.size)
            is_deep = name == "PNG" and _stored_bits(image) == 16  # and not plain grey
            return _deep_png(image, file) if is_deep else _shallow(image)


def read_exif(file: BinaryIO, page: int = 0) -> dict[int, object]:
    """A picture's EXIF tags by number; none if it is damaged, or is no raster."""
    with suppress(Refusal), _refusing(file) as name, _open(file, name) as image:
        image.seek(page)
        tags = image.getexif()
        return {**tags, **tags.get_ifd(ExifTags.IFD.Exif)}
    return {}


@contextmanager
def _refusing(file: BinaryIO) -> Iterator[str]:
    """Yield the format. Hold decoders to our limit, and turn whatever they raise into a refusal."""
    file.seek(0)
    if not (name := raster_format(file.read(_HEAD))):
        raise Refusal("this is not a picture in pixels; give a PNG, JPEG or TIFF")
    file.seek(0)
    # Pillow only warns at its setting, and stops at twice as many.
    before, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, limits.PIXELS // 2
    try:
        with warnings.catch_warnings(action="ignore"):
            yield name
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


def _open(file: BinaryIO, name: str) -> ImageFile.ImageFile:
    file.seek(0)
    if name == "HEIF":
        from pillow_heif import HeifImageFile

        return cast(ImageFile.ImageFile, HeifImageFile(file))
    return Image.open(file, formats=[name])


def _last_frame(image: Image.Image) -> int:
    frames = getattr(image, "n_frames", 1)
    pixels = frames * image.width * image.height
    limits.require_within(pixels, _ANIMATION_PIXELS, "animated pixels", "save the last frame alone")
    return frames - 1


def _stored_bits(image: ImageFile.ImageFile) -> int:
    """Bits a sample in the file. Only the raw mode (`RGB;16B`) tells, and only until loaded."""
    depth = re.search(r"\b(?:L|LA|RGB[AXa]?);(\d+)", str(image.tile[:1]))
    return int(depth[1]) if depth else 8


def _deep_png(image: Image.Image, file: BinaryIO) -> Samples:
    from imagecodecs import png_decode

    file.seek(0)
    values = png_decode(file.read())
    colour, alpha = (values, None) if values.shape[2] == 3 else (values[..., :-1], values[..., -1])
    samples = Samples(colour, alpha, image.info.get("icc_profile"))
    return samples.upright(Image.Image.getexif(image).get(ExifTags.Base.Orientation, 1))


def _shallow(image: ImageFile.ImageFile) -> Samples:
    """Those of a picture that Pillow reads whole: any of 8 bits or fewer, and deep greys."""
    bits, profile = _stored_bits(image), image.info.get("icc_profile")
    ImageOps.exif_transpose(image, in_place=True)
    is_kept = image.mode in ("L", "RGB", "CMYK", "F") or image.mode.startswith("I")
    plain = image if is_kept else image.convert("L" if image.mode in ("1", "LA") else "RGB")
    return Samples(np.atleast_3d(np.array(plain)), _alpha(image, bits), profile)


def _alpha(image: Image.Image, bits: int) -> Bytes | None:
    if not image.has_transparency_data:
        return None
    if image.mode == "L" or image.mode.startswith("I"):
        # Pillow scales 2- and 4-bit greys up, but not the one grey that stands for clear.
        scale = 255 // (2**bits - 1) if image.info["transparency"] < 2**bits < 256 else 1
        is_opaque = np.asarray(image) != image.info["transparency"] * scale
        return np.asarray(is_opaque * np.uint8(255))
    return np.array(image.convert("RGBA").getchannel("A"))
