import struct
import zlib
from io import BytesIO

import numpy as np
import pillow_heif
import pytest
import tifffile
from imagecodecs import cms_profile, png_encode
from PIL import Image

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.vision.io.raster import read_raster
from lpipe.vision.io.tiff import stack_of

GREY = np.full((32, 48), 255, np.uint8)
GREY[:16, :16] = 0  # in one corner, so that every turn and flip shows
PICTURE = Image.fromarray(GREY)
SRGB_PRIMARIES = 0.64, 0.33, 0.3, 0.6, 0.15, 0.06
BLANK = Image.new("L", PICTURE.size, 255)


def saved(image, name, **options):
    file = BytesIO()
    image.save(file, name, **options)
    return file.getvalue()


def read(data):
    return read_raster(BytesIO(data))


def png(width, height, depth, colour_type, rows, clear=None):
    """For the kinds of PNG that Pillow reads but does not write."""
    chunks = [b"IHDR" + struct.pack(">IIBB3x", width, height, depth, colour_type)]
    chunks += [b"tRNS" + clear] if clear else []
    chunks += [b"IDAT" + zlib.compress(b"".join(b"\0" + row for row in rows)), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def assert_shows_picture(raster, tolerance=0):
    assert raster.pixels.shape == (32, 48, 3)
    assert raster.pixels.dtype == np.uint8
    assert abs(raster.pixels - GREY[..., None].astype(int)).mean() <= tolerance
    assert raster.alpha is None


@pytest.mark.parametrize(
    "kind",
    [
        *("PNG 1", "PNG L", "PNG P", "PNG LA", "PNG RGB", "PNG RGBA", "GIF P", "BMP 1", "BMP RGB"),
        *("TIFF 1", "TIFF CMYK", "PPM 1", "PPM RGB"),
    ],
)
def test_lossless_files_are_exact(kind):
    name, mode = kind.split()
    assert_shows_picture(read(saved(PICTURE.convert(mode), name)))


@pytest.mark.parametrize("kind", ["JPEG L", "JPEG RGB", "JPEG CMYK", "WEBP RGB", "AVIF RGB"])
def test_lossy_files_are_close(kind):
    name, mode = kind.split()
    assert_shows_picture(read(saved(PICTURE.convert(mode), name)), tolerance=2)


def test_heic():
    file = BytesIO()
    pillow_heif.from_pillow(PICTURE.convert("RGB")).save(file, quality=90)
    assert_shows_picture(read(file.getvalue()), tolerance=2)


def test_channels_are_red_green_blue():
    raster = read(saved(Image.new("RGB", (1, 1), (10, 20, 30)), "BMP"))
    assert raster.pixels.tolist() == [[[10, 20, 30]]]


@pytest.mark.parametrize(
    ("name", "dtype", "ink", "paper"),
    [
        ("PNG", "u2", 0, 65535),
        ("TIFF", "u2", 3300, 4095),
        ("TIFF", ">u2", 30000, 30100),
        ("TIFF", "i4", -5, 100_000),
        ("TIFF", "f4", 0, 1),
        ("TIFF", "f4", -3e38, 3e38),
    ],
)
def test_deep_greys_keep_their_contrast(name, dtype, ink, paper):
    image = Image.fromarray(np.where(GREY, paper, ink).astype(dtype))
    assert_shows_picture(read(saved(image, name)))


def test_samples_that_are_not_numbers_do_not_set_the_range():
    image = Image.fromarray(np.array([[1, 2, 6, np.nan, np.inf, -np.inf]], "f4"))
    assert read(saved(image, "TIFF")).pixels[0, :, 0].tolist() == [0, 51, 255, 255, 255, 0]


def tiff(values, **options):
    tifffile.imwrite(file := BytesIO(), values, **options)
    return file.getvalue()


COLOURS = np.random.default_rng(0).integers(20, 256, (9, 14, 3), np.uint8)
DEEP = {
    "8 in 16": lambda levels: levels.astype("u2"),
    "10 shifted": lambda levels: levels.astype("u2") << 2,
    "10 scaled": lambda levels: (levels / 255 * 1023).round().astype("u2"),
    "12 scaled": lambda levels: (levels / 255 * 4095).round().astype("u2"),
    "14 shifted": lambda levels: levels.astype("u2") << 6,
    "16": lambda levels: levels.astype("u2") * 257,
    "half": lambda levels: (levels / 255).astype("f2"),
    "float": lambda levels: (levels / 255).astype("f4"),
    "double": lambda levels: levels.astype("f8"),
}


@pytest.mark.parametrize("deepened", DEEP.values(), ids=DEEP)
def test_a_deep_picture_has_the_pixels_of_its_8_bit_copy(deepened):
    deep, grey = deepened(COLOURS), COLOURS[..., :1].repeat(3, 2)
    files = [
        (tiff(deep, photometric="rgb", compression="lzw", byteorder=">"), COLOURS),
        (tiff(np.moveaxis(deep, 2, 0), photometric="rgb", planarconfig="separate"), COLOURS),
        (tiff(deep[..., 0], tile=(16, 16), bigtiff=True), grey),
        (tiff(deepened(~COLOURS[..., 0]), photometric="miniswhite"), grey),
        (tiff(np.rot90(deep), photometric="rgb", extratags=[(274, "H", 1, 6)]), COLOURS),
    ]
    if deep.dtype.kind == "u":
        files += [(png_encode(deep), COLOURS), (png_encode(deep[..., 0].copy()), grey)]
    for data, wanted in files:
        assert np.array_equal(read(data).pixels, wanted)


@pytest.mark.parametrize("is_multiplied", [False, True])
def test_deep_alpha(is_multiplied):
    alpha = COLOURS[::-1, :, 0]
    colour = COLOURS * (alpha[..., None] / 255 if is_multiplied else 1.0)
    values = (np.dstack([colour, alpha]) * 257).round().astype("u2")
    extra = ["assocalpha" if is_multiplied else "unassalpha"]
    files = [tiff(values, photometric="rgb", extrasamples=extra)]
    for raster in map(read, files if is_multiplied else [*files, png_encode(values)]):
        assert np.array_equal(raster.pixels, COLOURS)
        assert np.array_equal(raster.alpha, alpha)


def test_a_profile_is_honoured_at_full_depth():
    linear = cms_profile("rgb", whitepoint=(0.3127, 0.329), primaries=SRGB_PRIMARIES, gamma=1.0)
    light = ((COLOURS / 255 + 0.055) / 1.055) ** 2.4
    deep = tiff((light * 65535).round().astype("u2"), photometric="rgb", iccprofile=linear)
    assert abs(read(deep).pixels.astype(int) - COLOURS).max() <= 1
    for name in "PNG", "JPEG", "TIFF", "WEBP":
        shallow = saved(Image.new("RGB", (8, 8), (55, 55, 55)), name, icc_profile=linear)
        assert abs(read(shallow).pixels.astype(int) - 128).max() <= 2
    grey = saved(Image.new("L", (8, 8), 55), "PNG", icc_profile=cms_profile("gray", gamma=1.0))
    assert abs(read(grey).pixels.astype(int) - 128).max() <= 1


@pytest.mark.parametrize(
    "profile", [b"damaged", cms_profile("srgb"), cms_profile("gray", gamma=1.0)]
)
def test_a_profile_that_is_no_use_changes_nothing(profile):
    data = saved(Image.fromarray(COLOURS), "PNG", icc_profile=profile)
    assert np.array_equal(read(data).pixels, COLOURS)


def test_a_stack_s_frames_are_its_pages_but_for_previews(tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "stack.tif") as stack:
        stack.write(GREY)
        stack.write(GREY[::4, ::4], subfiletype=1)
        stack.write(~GREY)
        stack.write(GREY[::4, ::4])
    assert stack_of(path) == ([[0], [2]], [3])
    assert np.array_equal(read_raster(BytesIO(path.read_bytes()), 2).pixels[..., 0], ~GREY)
    tifffile.imwrite(path, np.zeros((3, 2, 8, 8), "u2"), imagej=True, metadata={"axes": "TCYX"})
    assert stack_of(path) == ([[0, 1], [2, 3], [4, 5]], [])


def test_a_stack_that_lists_one_page_is_not_read_as_that_page():
    tifffile.imwrite(file := BytesIO(), np.zeros((5, 8, 8), "u1"), imagej=True, truncate=True)
    with pytest.raises(Refusal, match="only its first page"):
        read_raster(file)


def test_twelve_bit_colour_is_stretched():
    data = png(2, 1, 16, 2, [struct.pack(">6H", 4095, 0, 0, 4095, 4095, 4095)])
    assert read(data).pixels.tolist() == [[[255, 0, 0], [255, 255, 255]]]


def test_white_ink_on_clear_keeps_its_colour():
    raster = read(saved(Image.merge("LA", [BLANK, PICTURE]), "PNG"))
    assert raster.pixels.min() == 255
    assert np.array_equal(raster.alpha, GREY)


@pytest.mark.parametrize(("mode", "clear"), [("1", 0), ("L", 0), ("P", 0), ("RGB", (0, 0, 0))])
def test_one_colour_stands_for_clear(mode, clear):
    raster = read(saved(PICTURE.convert(mode), "PNG", transparency=clear))
    assert np.array_equal(raster.alpha, GREY)


@pytest.mark.parametrize(
    ("depth", "row"), [(2, b"\xc0"), (4, b"\xf0"), (16, b"\xff\xff\0\0")], ids=["2", "4", "16"]
)
def test_clear_grey_at_other_depths(depth, row):
    data = png(2, 1, depth, 0, [row], clear=struct.pack(">H", 2**depth - 1))
    assert read(data).alpha.tolist() == [[0, 255]]


@pytest.mark.parametrize("name", ["JPEG", "TIFF", "PNG"])
@pytest.mark.parametrize(
    ("orientation", "stored"),
    list(
        enumerate(
            [
                *(GREY, GREY[:, ::-1], GREY[::-1, ::-1], GREY[::-1]),
                *(GREY.T, GREY.T[::-1], GREY.T[::-1, ::-1], GREY.T[:, ::-1]),
            ],
            start=1,
        )
    ),
)
def test_exif_orientation_is_undone(name, orientation, stored):
    exif = Image.Exif()
    exif[0x0112] = orientation
    assert_shows_picture(read(saved(Image.fromarray(stored), name, exif=exif)), tolerance=1)


@pytest.mark.parametrize("name", ["GIF", "PNG", "WEBP"])
def test_an_animation_gives_its_last_frame(name):
    data = saved(BLANK, name, save_all=True, append_images=[PICTURE], lossless=True)
    assert_shows_picture(read(data))


@pytest.mark.parametrize("name", ["TIFF", "MPO"])
def test_a_document_gives_its_first_page(name):
    data = saved(PICTURE, name, save_all=True, append_images=[BLANK])
    assert_shows_picture(read(data), tolerance=1)


@pytest.mark.parametrize("name", ["PNG", "JPEG", "GIF", "WEBP", "TIFF", "BMP"])
def test_half_a_file_is_refused(name):
    noise = np.random.default_rng(0).integers(256, size=(64, 64), dtype=np.uint8)
    data = saved(Image.fromarray(noise), name)
    with pytest.raises(Refusal, match=f"{name} file is truncated"):
        read(data[: len(data) // 2])


def test_too_many_pixels_are_refused_from_the_header():
    before = Image.MAX_IMAGE_PIXELS
    with pytest.raises(Refusal, match="limit of 200,000,000 pixels"):
        read(png(20_000, 10_001, 1, 0, []))
    assert before == Image.MAX_IMAGE_PIXELS


def test_the_limit_is_ours_and_not_pillows(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    monkeypatch.setattr(limits, "PIXELS", GREY.size)
    assert_shows_picture(read(saved(PICTURE, "PNG")))


def test_a_long_animation_is_refused_before_it_is_played():
    frame = b"," + struct.pack("<4HB", 0, 0, 1, 1, 0) + b"\2\2\x44\1\0"
    data = b"GIF89a" + struct.pack("<2H3B", 2000, 2000, 0x80, 0, 0) + bytes(6) + frame * 300 + b";"
    with pytest.raises(Refusal, match="animated pixels is past the limit"):
        read(data)
