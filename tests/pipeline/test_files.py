import errno
import os
from pathlib import Path

import pytest

from lpipe.core.errors import Refusal
from lpipe.pipeline import files


@pytest.mark.parametrize(("content", "stored"), [("→\n", b"\xe2\x86\x92\n"), (b"\0\r\n",) * 2])
def test_writing_makes_folders_and_leaves_nothing_else(content, stored):
    files.write("a/b/out", "what was there before")
    files.write("a/b/out", content)
    assert files.read_bytes("a/b/out") == stored
    assert [path.name for path in Path("a/b").iterdir()] == ["out"]


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), Refusal), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_write_that_fails_halfway_leaves_the_old_file(desk, monkeypatch, fault, raised):
    def half(path, data):
        with path.open("wb") as file:
            file.write(data[: len(data) // 2])
        raise fault

    before = {path: path.read_bytes() for path in desk.iterdir()}
    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises(raised):
        files.write("weed.lsys", "something new")
    assert {path: path.read_bytes() for path in desk.iterdir()} == before


@pytest.mark.parametrize("target", ["weed.png/out", "folder"])
def test_a_place_that_cannot_be_written_is_named(target):
    Path("folder").mkdir()
    with pytest.raises(Refusal, match=f"^{target}: cannot be written"):
        files.write(target, "text")


def test_a_file_past_the_limit_is_refused():
    Path("ten").write_bytes(bytes(10))
    assert files.read_bytes("ten", limit=10) == bytes(10)
    with pytest.raises(Refusal, match=r"^ten: 10 bytes is past the limit of 9"):
        files.read_bytes("ten", limit=9)


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="pipes have no paths here")
def test_the_limit_holds_for_a_pipe_which_has_no_size():
    outlet, inlet = os.pipe()
    os.write(inlet, bytes(10))
    os.close(inlet)
    with os.fdopen(outlet), pytest.raises(Refusal, match="limit of 9"):
        files.read_bytes(f"/dev/fd/{outlet}", limit=9)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_byte_order_mark_tells_the_encoding(encoding):
    Path("text").write_bytes("\ufeffF → é".encode(encoding))
    assert files.read_text("text") == "F → é"


def test_text_in_another_encoding_is_refused_by_its_line():
    Path("text").write_bytes("lsys 1\n# café\n".encode("latin-1"))
    with pytest.raises(Refusal, match=r"^text: line 2 is not text in UTF-8"):
        files.read_text("text")


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_an_input_is_known_under_any_name(link):
    link(Path("alias.png"), "weed.png")
    files.require_apart(["new.png", "weed.lsys"], "weed.png")
    with pytest.raises(Refusal, match=r"^alias\.png: this is the input"):
        files.require_apart(["new.png", "alias.png"], "weed.png")
