import gzip
import re
import subprocess
import sys
from html import escape
from io import BytesIO

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image

from lpipe.core import limits, markup
from lpipe.core.errors import Refusal
from lpipe.vision.drawing.svg_strokes import strokes_of
from lpipe.vision.io.decode import decode
from lpipe.vision.io.raster import Raster

pytestmark = pytest.mark.filterwarnings("error")
fuzz = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)

SVG = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="9mm" height="9mm" viewBox="0 0 9 9">'
    '<rect width="100%" height="100%" fill="white"/><style>.c { stroke: red }</style>'
    '<symbol id="s" viewBox="0 0 2 2"><circle class="c" r="1" stroke-width="2"/></symbol>'
    '<g transform="rotate(9)" opacity="1" style="fill:none"><use href="#s" x="1" width="4"/>'
    '<path d="M1 1L2 2Q3 3 4 1A1 1 0 0 1 5 5z" stroke="#123"/><polygon points="0,0 1,1 1,0"/></g>'
    "</svg>"
)


def saved(name, **options):
    file = BytesIO()
    Image.linear_gradient("L").resize((12, 8)).save(file, name, **options)
    return file.getvalue()


FILES = [
    *map(saved, ["PNG", "JPEG", "GIF", "WEBP", "TIFF", "BMP", "PPM"]),
    saved("TIFF", compression="tiff_lzw"),
    SVG.encode(),
    SVG.encode("utf-16"),
    gzip.compress(SVG.encode(), mtime=0),
]


def assert_sound_or_refused(data):
    try:
        result = decode(data)
        result = result if isinstance(result, Raster) else strokes_of(result)
    except Refusal as refusal:
        assert "; " in str(refusal)  # the cause, then what to do
        return
    if isinstance(result, Raster):
        assert result.pixels.dtype == np.uint8
        assert result.pixels.shape[2:] == (3,)
        assert result.alpha is None or result.alpha.shape == result.pixels.shape[:2]
    else:
        assert np.isfinite(result.segments).all()
        assert abs(np.diff(result.segments)).min() > 0
        assert min(result.page.width, result.page.height, result.pen.width) > 0
        assert 0 < result.pen.opacity <= 1
        assert re.fullmatch("#[0-9a-f]{6}", result.pen.colour)


def test_the_content_tells_the_format():
    *rasters, plain, wide, zipped = map(decode, FILES)
    assert {raster.pixels.shape for raster in rasters} == {(8, 12, 3)}
    assert plain.page.paper == "#ffffff"
    assert np.array_equal(strokes_of(plain).segments, strokes_of(wide).segments)
    assert np.array_equal(strokes_of(plain).segments, strokes_of(zipped).segments)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"<html><body>404 Not Found</body></html>", "web page"),
        (b"\n<!doctype html><p>Sign in", "web page"),
        (b"<?xml version='1.0'?><Error>Access denied</Error>", "not a picture"),
        (gzip.compress(b"notes", mtime=0), "not a picture"),
        (b"BMX riders' rota for the week", "not a picture"),
        (b"%PDF-1.7", "PDF"),
        (b"%!PS-Adobe-3.0 EPSF-3.0", "PostScript"),
    ],
)
def test_other_files_are_refused_for_what_they_are(data, cause):
    with pytest.raises(Refusal, match=cause):
        decode(data)


def test_a_large_file_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    with pytest.raises(Refusal, match="limit"):
        decode(FILES[0])


def test_a_png_does_not_pay_for_other_formats():
    script = f"import sys, lpipe.vision.io.decode as d; d.decode({FILES[0]!r}); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"tinycss2", "pillow_heif"} & set(modules)


@fuzz
@given(st.sampled_from(FILES), st.integers(0, 40), st.binary())
def test_arbitrary_bytes(file, kept, rest):
    assert_sound_or_refused(file[:kept] + rest)


@fuzz
@given(st.sampled_from(FILES), st.randoms(use_true_random=True))
def test_mutated_files(capfd, monkeypatch, file, rng):
    monkeypatch.setattr(limits, "PIXELS", 10_000)  # a mutated header may claim any size
    data = bytearray(file)
    for _ in range(rng.randint(1, 4)):
        data[rng.randrange(len(data))] = rng.randrange(256)
    assert_sound_or_refused(bytes(data))
    assert capfd.readouterr().err == ""


WORDS = [*"MLHCAz0-.,%( )#", "1", "7 ", "1e999", "1e-320", "nan", "em", "mm", "scale(", "none"]


@fuzz
@given(
    st.sampled_from(list(re.finditer(r'(?<==")[^"]*', SVG))),
    st.lists(st.sampled_from(WORDS)).map("".join),
)
def test_arbitrary_attributes(value, text):
    assert_sound_or_refused((SVG[: value.start()] + text + SVG[value.end() :]).encode())


TAGS = st.sampled_from(["path", "g", "use", "rect", "style", "text", "svg", "marker", "circle"])
KEYS = st.sampled_from(["d", "transform", "href", "id", "style", "viewBox", "width", "r", "fill"])
VALUES = st.text("MLAZz01-.e9 ,#a%:;(){}") | st.text()


@fuzz
@given(st.lists(st.tuples(TAGS, st.dictionaries(KEYS, VALUES), VALUES), max_size=4))
def test_arbitrary_text_in_an_svg(elements):
    body = "".join(markup.tag(name, values, escape(text)) for name, values, text in elements)
    assert_sound_or_refused(f"<svg xmlns='http://www.w3.org/2000/svg'>{body}</svg>".encode())
