from datetime import datetime
from io import BytesIO

import pytest
from PIL import ExifTags, Image

from lpipe.vision.io.dates import date_in, exif_date, timeline


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("10.9.1.2_pos-165_2021-10-22-11-05_crop", "2021-10-22 11:05"),
        ("tray-448121-2018-06-07_00_side", "2018-06-07"),
        ("2012_11_19_18h00_plate_1", "2012-11-19 18:00"),
        ("IMG_20240229_101502", "2024-02-29 10:15:02"),
        ("plant_2023-02-30", None),
        ("serial1202401015", None),
    ],
)
def test_dates_in_names(name: str, date: str | None) -> None:
    assert date_in(name) == (date and datetime.fromisoformat(date))


@pytest.mark.parametrize(
    ("names", "times", "unit"),
    [
        (["b_2020-01-04", "a_2020-01-01_12-00"], (2.5, 0), "days since 2020-01-01 12:00:00"),
        (["day8", "day11"], (8, 11), "days"),
        (["pod3_d10", "pod3_d14"], (10, 14), "days"),
        (["seed1", "seed5"], (1, 2), "frames"),
        (["a_2020-01-01", "b_2020-01-01"], (1, 2), "frames"),
    ],
)
def test_timelines(names: list[str], times: tuple[float, ...], unit: str) -> None:
    line = timeline(names, lambda index: None)
    assert (line.times, line.unit) == (times, unit)


@pytest.mark.parametrize("form", ["JPEG", "PNG"])
def test_exif_dates_frames_whose_names_do_not(form: str) -> None:
    def photo(day: int) -> bytes:
        exif, file = Image.Exif(), BytesIO()
        exif[ExifTags.Base.Make] = "camera"
        exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = f"2022:03:{day} 09:00:00"
        Image.new("RGB", (4, 4)).save(file, form, exif=exif)
        return file.getvalue()

    assert timeline(["a", "b"], lambda index: exif_date(photo((17, 12)[index]))).times == (5, 0)
    assert exif_date(photo(12)[:20]) is None
