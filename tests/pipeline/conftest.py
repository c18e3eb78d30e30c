import pytest
from figures import png, weed


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    """Work in an empty folder but for a picture and the grammar that drew it."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "weed.png").write_bytes(png(weed()))
    (tmp_path / "weed.lsys").write_text(str(weed()))
    return tmp_path
