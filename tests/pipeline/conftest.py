import pytest
from figures import png, weed

import lpipe
from lpipe.pipeline import outputs


@pytest.fixture(autouse=True)
def desk(tmp_path, tmp_path_factory, monkeypatch):
    """Work in an empty folder but for a grammar, its picture and its words."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(outputs, "user_cache_path", lambda *_: tmp_path_factory.getbasetemp())
    (tmp_path / "weed.png").write_bytes(png(weed()))
    (tmp_path / "weed.lsys").write_text(str(weed()))
    lpipe.draw(weed(), tmp_path / "words.txt")
    return tmp_path
