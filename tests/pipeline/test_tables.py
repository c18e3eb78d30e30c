import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.errors import Refusal
from lpipe.pipeline.tables import read_csv, to_csv

ROWS = [{"input": "a.png", "line": "Zoë, 1"}, {"input": "b.png", "line": ""}]


@pytest.mark.parametrize(
    "data",
    [
        'input,line\na.png,"Zoë, 1"\nb.png'.encode(),
        "input;line;\r\na.png;Zoë, 1;\r\n;;\r\nb.png;;\r\n".encode("cp1252"),
        "input\tline\r\na.png\tZoë, 1\r\nb.png\t\r\n".encode("utf-16"),
        "sep=|\n\ninput|line\n a.png | Zoë, 1\nb.png|\n\n".encode("utf-8-sig"),
        'Trial 3; spring\n\ninput,line\na.png,"Zoë, 1"\nb.png'.encode(),
        to_csv(["input", "line"], ROWS),
    ],
)
def test_tables_read_as_spreadsheets_save_them(data):
    assert list(read_csv(data, "input").values()) == ROWS


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"a,a\n1,2", "two"),
        (b"a\n1,2", "line 2"),
        (b'a\n"1', "CSV"),
        (b"\0", "text"),
    ],
)
def test_a_faulty_table_is_refused(data, cause):
    with pytest.raises(Refusal, match=cause):
        read_csv(data)


@given(st.binary() | st.text('a,;"\n\r\t').map(str.encode))
@settings(derandomize=True, deadline=None)
def test_any_bytes_give_rows_or_a_refusal(data):
    try:
        assert all(any(row.values()) for row in read_csv(data).values())
    except Refusal as refusal:
        assert "; " in str(refusal)


def test_text_never_becomes_a_formula_and_numbers_stay_numbers():
    cells = ["=1+1", " @a", "+x", "-x.png", "-1.5", -2, "a=b"]
    lines = to_csv(["=c"], [{"=c": cell} for cell in cells]).decode("utf-8-sig").splitlines()
    assert lines == ["'=c", "'=1+1", "' @a", "'+x", "'-x.png", "-1.5", "-2", "a=b"]
