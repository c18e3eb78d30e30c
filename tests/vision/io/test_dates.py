from datetime import datetime, timedelta
from io import BytesIO
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import ExifTags, Image

from lpipe.vision.io.dates import date_in, exif_date
from lpipe.vision.io.raster import read_exif
from lpipe.vision.io.timeline import timeline


def line_of(*names, **options):
    return timeline([Path(f"{name}.jpg") for name in names], **options)


def times(*names, **options):
    return {path.stem: time for path, time in line_of(*names, **options).times.items()}


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("10.9.1.2_pos-165_2021-10-22-11-05_crop", "2021-10-22 11:05"),
        ("tray-448121-2018-06-07_00_side", "2018-06-07"),
        ("2012_11_19_18h00_plate_1", "2012-11-19 18:00"),
        ("IMG_20240229_101502", "2024-02-29 10:15:02"),
        ("PXL_20240229_101502123", "2024-02-29 10:15:02"),
        ("Screenshot 2026-11-28 at 3.05.10\u202fPM", "2026-11-28 15:05:10"),
        ("2026-11-28 12.30 a.m.", "2026-11-28 00:30"),
        ("2026-1-8 9am", "2026-01-08 09:00"),
        ("2026-11-28_PM", "2026-11-28 12:00"),
        ("2026-11-28_1_amber", "2026-11-28"),
        ("pot3 November 28th, 2026", "2026-11-28"),
        ("pot3_28SEP2026_0930", "2026-09-28 09:30"),
        ("2026-05-20.09.05.07", "2026-05-20 09:05:07"),
        ("Photo 2026-05-20 15 05 07", "2026-05-20 15:05:07"),
        ("2026-05-20 (15h05m07s)", "2026-05-20 15:05:07"),
        ("2026-05-20_1.25x", "2026-05-20"),
        ("2026-05-011030", "2026-05-01 10:30"),
        ("2026-05-01.0002", "2026-05-01"),
        ("img28Nov2026", "2026-11-28"),
        ("plant_2023-02-30", None),
        ("serial1202401015", None),
        ("marker 12 2026", None),
    ],
)
def test_dates_in_names(name, date):
    assert date_in(name) == (date and datetime.fromisoformat(date))


@given(
    form=st.sampled_from([
        "%Y-%m-%d", "%d-%m-%Y", "%m.%d.%Y", "%d%m%Y", "%m%d%Y", "%m.%d.%y", "%d.%m.%y", "%y%m%d",
        "%b %d", "%d %B", "%d%b%y", "%B %d, %Y", "%d-%m-%Y %I.%M %p", "%b %d %Y at %H.%M",
    ]),
    prefix=st.sampled_from(["", "pot7_", "IMG ", "col-0 "]),
    first=st.datetimes(datetime(2021, 1, 1), datetime(2031, 1, 1)),
    days=st.sets(st.integers(1, 60), min_size=2, max_size=8),
)  # fmt: skip
def test_frames_are_rightly_timed_or_else_doubted(form, prefix, first, days):
    first = first.replace(year=2025, day=min(first.day, 28)) if "y" not in form.lower() else first
    true = {prefix + (first + timedelta(day)).strftime(form): day for day in [0, *sorted(days)]}
    line = line_of(*sorted(true))
    if [*times(*sorted(true)).items()] != [*true.items()]:
        assert [doubt.code for doubt in line.doubts] == ["ambiguous_dates"]


@pytest.mark.parametrize(
    ("names", "wanted", "unit"),
    [
        (["b_2020-01-04", "a_2020-01-01_12-00"], (2.5, 0), "days since 2020-01-01 12:00:00"),
        (["02-12-2026", "28-11-2026"], (4, 0), "days since 2026-11-28"),
        (["01.02.27", "12.28.26"], (5, 0), "days since 2026-12-28"),
        (["Dec 30", "Jan 2", "Nov 28"], (32, 35, 0), "days"),
        (["pot3_Nov_10", "pot3_Dec_2"], (0, 22), "days"),
        (["pot_3_Nov_10", "pot_3_Nov_12"], (0, 2), "days"),
        (["day8", "day11"], (8, 11), "days"),
        (["day8_01-05-2026", "day39_01-06-2026"], (8, 39), "days"),
        (["tray3_1_20260520", "tray3_2_20260523"], (0, 3), "days since 2026-05-20"),
        (["tray3-4-10", "tray3-4-11"], (1, 2), "frames"),
        (["pod3_d10", "pod3_d14"], (10, 14), "days"),
        (["seed1", "seed5"], (1, 2), "frames"),
        (["000101", "000102"], (1, 2), "frames"),
    ],
)
def test_timelines(names, wanted, unit):
    assert times(*names) == dict(zip(names, wanted, strict=True))
    assert (line_of(*names).unit, line_of(*names).doubts) == (unit, ())


def test_names_that_can_be_read_in_two_ways_are_a_doubt():
    line = line_of("01-03-2026", "02-03-2026", "04-03-2026")
    assert [*line.times.values()] == [0, 1, 3]
    assert "01 March 2026, and not 03 January 2026" in line.doubts[0].message


@pytest.mark.parametrize(
    ("names", "span"),
    [
        (["pot_1_Nov_28", "pot_1_Dec_2"], 4),
        (["tray_1_2_2026_05_20", "tray_1_2_2026_05_23"], 3),
        (["pot12_05_2026-05-01", "pot12_05_2026-05-04"], 3),
        (["pot_3_1_2026_05_20", "pot_3_2_2026_06_23"], 34),
        (["Apr 1", "May 1", "Nov 15"], 167),
        (["261128", "261130"], 2),
        (["14.07.24", "05.02.26"], 571),
    ],
)
def test_a_number_that_may_be_no_part_of_the_date_is_a_doubt(names, span):
    line = line_of(*names)
    assert (line.span, [doubt.code for doubt in line.doubts]) == (span, ["ambiguous_dates"])


@pytest.mark.parametrize("form", ["day{}_{}", "2026-05-0{}_{}"])
def test_frames_that_share_their_days_are_all_kept(form):
    line = line_of(*(form.format(day, view) for day in (1, 2, 3) for view in "ab"))
    assert (len(line.times), line.unit, line.doubts[0].code) == (6, "frames", "undated")


@pytest.mark.parametrize("odd", ["day6 - Copy", "ruler", "Copy of day6"])
def test_a_stray_or_a_copy_costs_the_others_nothing(odd):
    assert times(odd, "day4", "day6", "day14") == {"day4": 4, "day6": 6, "day14": 14}


def test_two_strays_cost_the_others_nothing():
    assert [*times("day1", "day4", "day9", "day4 copy", "ruler").values()] == [1, 4, 9]
    assert [*times("Nov 28", "Nov 29", "Dec 2", "scale_2026-01-01").values()] == [0, 1, 4]


def test_a_part_of_a_full_date_is_no_date():
    line = line_of(*(f"2026-05-{day}-{hour}" for day in (20, 21) for hour in (10, 14)))
    assert (line.unit, line.doubts[0].code) == ("frames", "undated")


def test_exif_settles_what_the_names_leave_open_but_does_not_overrule_them():
    months = {f"01-0{month}-2026": datetime(2026, month, 1, 9) for month in (3, 4, 5)}
    line = line_of(*months, exif=lambda path: months[path.stem])
    assert ([*line.times.values()], line.doubts) == ([0, 31, 61], ())
    names = "day9", "day1", "ruler", "day4"
    scanned = {name: datetime(2026, 1, 1, 9, minute) for minute, name in enumerate(names)}
    assert [*times(*names, exif=lambda path: scanned[path.stem]).values()] == [1, 4, 9]


def test_a_scanner_s_exif_does_not_reorder_the_hours_of_one_day():
    scanned = {f"28-11-2026_{hour}00": datetime(2027, 1, 1, 9, 60 - hour) for hour in (10, 16, 22)}
    assert [*times(*scanned, exif=lambda path: scanned[path.stem]).values()] == [0, 0.25, 0.5]


def test_exif_is_believed_above_brief_dates_that_it_belies_but_with_a_doubt():
    weeks = {f"Jan_0{n}": datetime(2026, 5, 7 * n) for n in (1, 2, 3)}
    line = line_of(*weeks, exif=lambda path: weeks[path.stem])
    assert ([*line.times.values()], line.doubts[0].code) == ([0, 7, 14], "ambiguous_dates")


def test_too_few_dates_are_a_doubt():
    line = line_of("a_2020-01-01", "b_2020-01-01")
    assert ([*line.times.values()], line.unit, line.doubts[0].code) == ([1, 2], "frames", "undated")


def photo(day, form):
    exif, file = Image.Exif(), BytesIO()
    exif[ExifTags.Base.Make] = "camera"
    exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = f"2022:03:{day} 09:00:00"
    Image.new("RGB", (4, 4)).save(file, form, exif=exif)
    return file.getvalue()


@pytest.mark.parametrize("form", ["JPEG", "PNG"])
def test_exif_dates_frames_whose_names_do_not(form):
    def exif(path):
        return exif_date(read_exif(BytesIO(photo({"a": 17, "b": 12}[path.stem], form))))

    assert times("a", "b", exif=exif) == {"b": 0, "a": 5}
    assert read_exif(BytesIO(photo(12, form)[:20])) == {}


def test_a_png_may_have_its_exif_after_its_pixels():
    data = photo(12, "PNG")
    exif, pixels, end = (data.index(chunk) - 4 for chunk in (b"eXIf", b"IDAT", b"IEND"))
    moved = data[:exif] + data[pixels:end] + data[exif:pixels] + data[end:]
    assert exif_date(read_exif(BytesIO(moved))) == datetime(2022, 3, 12, 9)
