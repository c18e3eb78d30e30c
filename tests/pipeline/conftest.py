import pytest
from figures import png, weed

import lpipe


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    """Work in an empty folder but for a grammar, its picture and its words."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "weed.png").write_bytes(png(weed()))
    (tmp_path / "weed.lsys").write_text(str(weed()))
    lpipe.draw(weed(), tmp_path / "words.txt")
    return tmp_path
