"""A batch's combined tables, and the comparison of its groups, on generated results."""

import base64
import json
import math
import re
import tracemalloc
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner

import lpipe
from lpipe.pipeline import outputs
from lpipe.pipeline.api import batch
from lpipe.pipeline.batch.inputs import read_overrides
from lpipe.pipeline.cli import main
from lpipe.pipeline.comparison.welch import holm, welch
from lpipe.pipeline.tables import csv_lines, read_csv, to_csv

SPREAD = 0.08  # between plants, as a share of the mean
PARAMETERS = {"phyllochron": 2.5, "divergence": 137.0, "leaf_length": 30.0, "duration": 9.0}
TRAITS = {"area": 200.0, "height": 20.0, "width": 20.0, "total_length": 70.0, "tips": 6.0}


def plant(size=1.0, days=(0, 4, 8), rate=0.2, model=None, **cells):
    """The rows of a plant whose area grows exponentially, and that of its model if it has one."""
    name = {"plant": 1} | {
        key: cells.pop(key) for key in ("plant", "row", "column") if key in cells
    }
    units = {"time_unit": "days", "unit": "mm"}
    traits = [
        name | {"time": day, "area": size * math.exp(rate * day), "tips": 3} | units | cells
        for day in days
    ]
    if model is None:
        return traits, []
    numbers = {key: value for key, value in model.items() if not isinstance(value, str)}
    bounds = {f"{key}_{end}": None for key in numbers for end in ("low", "high")}
    return traits, [name | {"habit": "rosette", "unfixed": ""} | units | model | bounds]


def table(rows):
    return to_csv([*dict.fromkeys(column for row in rows for column in row)], rows)


@pytest.fixture
def run_batch(monkeypatch):
    """Runs a batch into `out`, whose inputs give the plants that are listed, or else fail."""

    def run(inputs, lines, doubtful=()):
        def run_tasks(tasks, *_):
            for task in tasks:
                if plants := inputs[task.name]:
                    save(
                        task,
                        *(
                            [row for rows in own for row in rows]
                            for own in zip(*plants, strict=True)
                        ),
                    )
                yield task, ("" if plants else "broken", [])

        def save(task, traits, models):
            record = {
                **{"input": {"name": task.name}, "options": {}, "kind": "plant", "fit": 0.9},
                **{"rule_found": True, "explained_by": "model", "doubts": [], "warnings": []},
                "verdict": "doubtful" if task.name in doubtful else "good",
                "model": {"phyllochron": {"unit": "days"}},
            }
            organs = [row | {"kind": "leaf"} for row in traits]
            tables = {"traits.csv": traits, "organs.csv": organs, "models.csv": models}
            contents = {name: table(rows) for name, rows in tables.items() if rows}
            outputs.save_folder(task.folder, contents | {"result.json": json.dumps(record)})

        monkeypatch.setattr(batch, "run_tasks", run_tasks)
        for name in inputs:
            Path("in", name).mkdir(parents=True, exist_ok=True)
        Path("t.csv").write_text(lines, encoding="utf-8")
        lpipe.batch("in", "out", table="t.csv")

    return run


@pytest.fixture
def run_groups(run_batch):
    """Runs a batch of one plant an input, named after its genotype: wt1, wt2 and so on."""

    def run(doubtful=(), **groups):
        named = [(f"{g}{n}", g, p) for g, own in groups.items() for n, p in enumerate(own, 1)]
        lines = "input,genotype\n" + "".join(f"{name},{group}\n" for name, group, _ in named)
        run_batch({name: [own] if own else [] for name, _, own in named}, lines, doubtful)

    return run


def rows(path):
    return list(read_csv(Path(path).read_bytes()).values())


def compared(**options):
    """Each measure's row, and the warnings."""
    comparison = lpipe.compare("out", by="genotype", **options)
    return {row["measure"]: row for row in comparison.differences}, "\n".join(comparison.warnings)


def sized(*sizes, **options):
    return [plant(size, **options) for size in sizes]


def test_organs_and_models_are_joined_with_the_users_columns_headed_alike(run_batch):
    Path("out").mkdir()
    Path("out/organs.csv").write_text("mine")
    inputs = {
        "a": [plant(days=[1], model={"duration": 2})],
        "b": [plant(days=[1], model={"habit": "root", "elongation": 5})],
        "old": [plant(days=[1])],
    }
    with pytest.warns(UserWarning) as told:
        run_batch(inputs, "input,area,kind,duration\na,bench 1,wt,long\nb,bench 2,ko,short\n")
    assert len(told) == 3
    assert Path("out/organs-kept.csv").read_text() == "mine"
    traits, organs, models = (rows(f"out/{name}.csv") for name in ("traits", "organs", "models"))
    theirs = [("area (table)", "bench 1"), ("kind", "wt"), ("duration", "long")]
    assert [[*own[0].items()][-3:] for own in (traits, organs, models)] == [theirs] * 3
    assert [row["kind (lpipe)"] for row in organs] == ["leaf"] * 3
    found = [(row["input"], row["duration (lpipe)"], row["elongation"]) for row in models]
    assert found == [("a", "2", ""), ("b", "", "5")]
    measures = [row["measure"] for row in lpipe.compare("out", by="kind").differences]
    assert measures == ["duration", "elongation", "area", "tips"]


def test_a_table_is_written_without_being_held():
    tracemalloc.start()
    lines = csv_lines(["text"], ({"text": "x" * 1000} for _ in range(5000)))
    outputs.save_folder(Path("out"), {"organs.csv": lines})
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < Path("out/organs.csv").stat().st_size / 5


def tray(*sizes):
    """One row of pots. A size of 0 is an empty one."""
    places = enumerate(sizes, 1)
    return [plant(size, plant=n, row=1, column=n, tips=3 * (size > 0)) for n, size in places]


def test_lines_for_pots_overrule_their_tray_s(run_batch):
    lines = (
        "input,Row,Column,genotype,water\nt,1,2,wt,\nt,,,,dry\nt,1.0,1,ko,wet\nt,1,4,ko,\nt,7,1,ko,"
    )
    with pytest.warns(UserWarning, match="t: .* not found: row 7, column 1"):
        run_batch({"t": tray(1, 2, 3, 0)}, lines)
    for name in "traits", "organs":
        found = {(row["column"], row["genotype"], row["water"]) for row in rows(f"out/{name}.csv")}
        assert found == {
            ("1", "ko", "wet"),
            ("2", "wt", "dry"),
            ("3", "", "dry"),
            ("4", "ko", "dry"),
        }
    measures, warnings = compared()
    assert (measures["area"]["reference"], measures["area"]["n"]) == ("wt", 1)
    assert "Empty pots, which are no plants: 1 (ko: 1)" in warnings
    assert "no genotype in the table: 1 plant" in warnings


def test_row_and_column_stay_the_users_where_no_input_has_two_lines(run_batch):
    with pytest.warns(UserWarning, match="so ours is headed"):
        run_batch({"t": tray(1, 2)}, "input,row,column,genotype\nt,B,1,wt\n")
    found = {(r["row"], r["column (lpipe)"], r["genotype"]) for r in rows("out/traits.csv")}
    assert found == {("B", "1", "wt"), ("B", "2", "wt")}


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("t,1,1,\nt,1,01,", "t has a row for row 1, column 1 already"),
        ("t,1,1,\nt,A,2,", "row 'A', column '2' is no pot"),
        ("t,1,1,\nt,2,,", "is no pot"),
        ("t,1,1,0.2\nt,1,2,0.3", "options differ"),
    ],
)
def test_a_faulty_line_for_a_pot_is_named(lines, cause):
    Path("t.csv").write_text("input,row,column,scale\n" + lines)
    with pytest.raises(lpipe.Refusal, match=f"t.csv: line 3: .*{cause}"):
        read_overrides(Path("t.csv"), ["t"])


def test_welch_s_test_is_scipy_s_and_the_ends_of_fieller_s_interval_are_just_rejected():
    from scipy.stats import ttest_ind

    values, reference = [11.0, 14.5, 9.1, 16.0], [8.0, 9.5, 9.0, 10.2, 8.8, 9.9]
    ours, theirs = welch(values, reference), ttest_ind(values, reference, equal_var=False)
    assert (ours.t, ours.df, ours.p) == pytest.approx((theirs.statistic, theirs.df, theirs.pvalue))
    assert ours.difference[1:] == pytest.approx(theirs.confidence_interval())
    critical = (ours.difference.high - ours.difference.value) * ours.t / ours.difference.value
    scaled = (np.multiply(reference, 1 + percent / 100).tolist() for percent in ours.percent)
    assert [welch(values, own).t for own in scaled] == pytest.approx([0, critical, -critical])
    assert welch(values, [-1.0, 0.5, 2.0]).percent[1:] == (None, None)
    assert holm([0.04, None, 0.01, 0.03, 0.6]) == pytest.approx([0.09, None, 0.04, 0.09, 0.6])


def experiments(count, gain, seed):
    """Each measure's row, in experiments of 12 plants a group. One has a longer phyllochron."""
    rng, out = np.random.default_rng(seed), Path("out")
    out.mkdir(exist_ok=True)
    (out / "batch.json").write_text('{"groups": {"genotype": ["wt", "ko"]}}')
    names = [{"input": f"p{n}", "genotype": "ko" if n % 2 else "wt"} for n in range(24)]
    (out / "summary.csv").write_bytes(table([name | {"verdict": "good"} for name in names]))

    def varied(means):
        return {name: mean * rng.normal(1, SPREAD) for name, mean in means.items()}

    for _ in range(count):
        traits, models = [], []
        for name in names:
            model, last = varied(PARAMETERS), varied(TRAITS)
            model["phyllochron"] *= gain if name["genotype"] == "ko" else 1
            (first, _), (own,) = plant(30 * rng.normal(1, SPREAD), days=(0, 8), model=model)
            traits += [name | first, name | first | last | {"time": 8}]
            models.append(name | own)
        (out / "traits.csv").write_bytes(table(traits))
        (out / "models.csv").write_bytes(table(models))
        yield compared()[0]


def test_a_difference_of_15_per_cent_between_groups_of_12_is_found():
    found = [measures["phyllochron"] for measures in experiments(60, 1.15, seed=0)]
    assert np.mean([row["p"] < 0.05 for row in found]) >= 0.95
    assert np.mean([row["p_holm"] < 0.05 for row in found]) >= 0.8
    assert np.mean([row["percent_low"] < 15 < row["percent_high"] for row in found]) >= 0.88


def test_equal_groups_differ_no_more_often_than_the_level_allows():
    found = [[*measures.values()] for measures in experiments(160, 1, seed=1)]
    raw, adjusted = (np.array([[r[p] for r in own] for own in found]) for p in ("p", "p_holm"))
    assert raw.shape == (160, 10)
    for hits in raw < 0.05, (adjusted < 0.05).any(axis=1):
        assert hits.mean() <= 0.05 + 2 * math.sqrt(0.05 * 0.95 / hits.size)
    assert (raw < 0.05).mean() > 0.03


def test_traits_are_compared_at_one_time_whatever_each_plant_s_frames(run_groups):
    wt = [*sized(1, 2, 3, days=(0, 5, 10, 15)), plant(9, days=(0, 2))]
    run_groups(wt=wt, ko=[*sized(1, 2, days=(1, 7, 12)), plant(3, days=(0.9, 12.1))])
    measures, warnings = compared()
    area, rate = measures["area"], measures["relative_growth_rate"]
    assert (area["time"], area["n"], area["reference_n"], area["reference_left_out"]) == (
        12,
        3,
        3,
        1,
    )
    assert area["difference"] == pytest.approx(0, abs=1e-9)
    assert (rate["start"], rate["mean"], rate["reference_mean"]) == pytest.approx((1, 0.2, 0.2))
    assert rate["p"] is None
    assert "not seen at day 12: 1 plant (wt: 1)" in warnings
    assert "Interpolated between two photos, to day 12: 4 plants" in warnings
    assert compared(at=2)[0]["area"]["reference_n"] == 4


def test_doubtful_unfixed_and_failed_plants_are_counted(run_groups):
    models = [{"phyllochron": days} for days in (2, 3, 4)]
    wt = [plant(n, model=model) for n, model in enumerate(models, 1)]
    ko = [*wt, plant(model={"phyllochron": 99, "unfixed": "phyllochron"}), plant(), None]
    run_groups(["wt3"], wt=wt, ko=ko)
    measures, warnings = compared()
    row = measures["phyllochron"]
    assert [row[key] for key in ("unit", "mean", "n", "left_out", "unfixed")] == [
        "days",
        3,
        3,
        2,
        1,
    ]
    assert (row["reference_n"], row["reference_not_good"]) == (3, 1)
    for words in (
        "Kept, with a verdict that is not good: 1 plant (wt: 1)",
        "phyllochron (not fixed by the photos): 1 plant (ko: 1)",
        "want of a growth model: 1 plant (ko: 1)",
        "failed or have no plant: 1 (ko6)",
        "neither ko nor wt varies: relative_growth_rate, tips",
    ):
        assert words in warnings
    measures, warnings = compared(good_only=True, only=["area"])
    assert [(r["reference_n"], r["p"] == r["p_holm"]) for r in measures.values()] == [(2, True)]
    assert "Left out, with a verdict that is not good: 1 plant" in warnings


def test_a_group_of_one_has_a_difference_and_no_test(run_groups):
    run_groups(wt=sized(1, 3, days=[0]), ko=sized(3, days=[0]))
    measures, warnings = compared()
    assert [measures["area"][key] for key in ("percent", "percent_low", "p")] == [50, None, None]
    assert "ko has fewer than two values" in warnings
    assert compared(reference="ko")[0]["area"]["difference"] == -1


@pytest.mark.parametrize(("pots", "is_confounded"), [("aabb", True), ("abab", False)])
def test_trays_that_each_hold_one_group_get_a_warning(run_batch, pots, is_confounded):
    lines = [f"{'st'[n // 2]},1,{n % 2 + 1},{group}\n" for n, group in enumerate(pots)]
    run_batch({"s": tray(1, 2), "t": tray(3, 4)}, "input,row,column,genotype\n" + "".join(lines))
    assert ("Trays are confounded with b and a: 4 of their 4" in compared()[1]) == is_confounded


def test_first_photos_of_different_days_get_a_warning(run_groups):
    run_groups(wt=sized(1, days=[2], date="2026-05-03"), ko=sized(1, days=[2], date="2026-05-06"))
    assert "those are from 2026-05-01 to 2026-05-04" in compared()[1]


@pytest.mark.parametrize(
    ("other", "options", "cause"),
    [
        (plant(unit="px"), {}, "wt1 is in mm and ko1 is in px"),
        (plant(time_unit="frames"), {}, "wt1 is in days and ko1 is in frames"),
        (plant(days=(9, 12)), {}, r"share no time \(wt has 0 to 8, ko has 9 to 12\)"),
        (plant(), {"at": 20}, "no plant at time 20"),
        (plant(), {"at": math.nan}, "no plant at time nan"),
        (plant(), {"by": "line"}, "no column 'line'; give one of: genotype"),
        (plant(), {"reference": "col"}, "one of: wt, ko"),
        (plant(), {"only": ["mass"]}, "no 'mass'"),
        (plant(area="big"), {}, "traits.csv: line 2: the area is 'big'"),
        (None, {}, "needs two groups"),
    ],
)
def test_what_cannot_be_compared_is_refused(run_groups, other, options, cause):
    run_groups(wt=[plant()], ko=[other])
    with pytest.raises(lpipe.Refusal, match=f"^out.*{cause}"):
        lpipe.compare("out", **{"by": "genotype"} | options)


def test_a_batch_that_stored_no_groups_is_compared_in_the_order_of_its_inputs(run_groups):
    run_groups(wt=sized(1, 2), ko=sized(3, 4))
    Path("out/batch.json").write_text('{"version": 1}')
    assert compared()[0]["area"]["reference"] == "ko"


def test_the_command_writes_tables_and_a_page_in_which_names_stay_text(run_batch):
    odd = "<b>&"
    lines = "".join(f"p{n},{'+N' if n < 3 else odd}\n" for n in range(6))
    inputs = {f"p{n}": [plant(10 * (1 + n // 3) + n / 10, days=[0])] for n in range(6)}
    run_batch(inputs, "input,feed/day\n" + lines)
    outcome = CliRunner().invoke(main, "compare out --by feed/day", catch_exceptions=False)
    head, line, tail = outcome.stdout.splitlines()
    assert head == f"feed/day: {odd} (n = 3) against +N (n = 3)"
    assert line.startswith(f"  {odd}, area at day 0: +102.0 % (")
    assert tail.endswith(f"1 of 1. See {Path('out/by-feed-day/comparison.html')}")
    assert "under 5 plants" in outcome.stderr
    assert rows("out/by-feed-day/comparison.csv")[0]["reference"] == "'+N"
    values = [row["value"] for row in rows("out/by-feed-day/values.csv")]
    assert values[:3] == ["10.0", "10.1", "10.2"]
    page = Path("out/by-feed-day/comparison.html").read_text(encoding="utf-8")
    charts = [
        ElementTree.fromstring(base64.b64decode(c)) for c in re.findall(r'base64,([^"]+)', page)
    ]
    assert odd not in page
    assert [odd in "".join(chart.itertext()) for chart in charts] == [False, True, True]
