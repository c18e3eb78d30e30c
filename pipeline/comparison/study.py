"""Which plants are compared with which, in what, and the tests' results."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from statistics import stdev

from lpipe.core.errors import Refusal
from lpipe.pipeline.comparison.experiment import NAME, Experiment, Specimen
from lpipe.pipeline.comparison.measures import (
    Absence,
    Groups,
    Measure,
    Period,
    measures_of,
    shared_period,
)
from lpipe.pipeline.comparison.welch import LEVEL, Contrast, Interval, holm, student_interval, welch
from lpipe.pipeline.report.templates import few
from lpipe.pipeline.tables import Row

LISTED = 8  # names in a message


@dataclass(frozen=True)
class Difference:
    """One group against the reference, in one measure."""

    measure: Measure
    group: str
    contrast: Contrast
    p_holm: float | None

    @property
    def is_significant(self) -> bool:
        return self.p_holm is not None and self.p_holm < LEVEL


@dataclass(frozen=True)
class Study:
    experiment: Experiment
    by: str
    groups: Groups  # the plants that are compared
    period: Period | None
    measures: Sequence[Measure]
    differences: Sequence[Difference]

    @property
    def reference(self) -> str:
        return next(iter(self.groups))

    @property
    def plants(self) -> list[Specimen]:
        return [plant for group in self.groups.values() for plant in group]

    @property
    def time_unit(self) -> str:
        return self.groups[self.reference][0].time_unit

    @property
    def tests(self) -> int:
        return sum(one.p_holm is not None for one in self.differences)

    def moment(self, time: float) -> str:
        """Such as `day 10`."""
        return f"{self.time_unit.removesuffix('s')} {time:g}"

    def difference_rows(self) -> Iterator[Row]:
        for one in self.differences:
            measure, contrast = one.measure, one.contrast
            reference = self._described(measure, self.reference)
            yield {
                "measure": measure.name,
                "kind": measure.kind,
                "habit": measure.habit,
                "unit": measure.unit,
                "group": one.group,
                "reference": self.reference,
                **_with_interval("difference", contrast.difference),
                **_with_interval("percent", contrast.percent),
                **{"t": contrast.t, "df": contrast.df, "p": contrast.p, "p_holm": one.p_holm},
                **self._described(measure, one.group),
                **{f"reference_{column}": cell for column, cell in reference.items()},
                **{"start": measure.start, "time": measure.time, "time_unit": self.time_unit},
            }

    def _described(self, measure: Measure, group: str) -> Row:
        sample = measure.sample(self.groups[group])
        everyone = [plant for plant in self.experiment.plants if plant.group == group]
        return {
            "n": len(sample),
            "mean": student_interval([*sample.values()]).value,
            "sd": stdev(sample.values()) if len(sample) > 1 else None,
            "not_good": sum(not plant.is_good for plant in sample),
            "left_out": len(everyone) - len(sample),
            "unfixed": sum(measure.values.get(plant) is Absence.UNFIXED for plant in everyone),
        }

    def value_rows(self) -> Iterator[Row]:
        """Every plant's value of every measure, or why it has none."""
        for measure in self.measures:
            for plant in self.experiment.plants:
                absence = Absence.NOT_GOOD if plant.group else Absence.NO_GROUP
                value = measure.values.get(plant, absence)
                yield {
                    **{column: plant.name[column] for column in NAME},
                    **{"group": plant.group, "verdict": plant.verdict, "measure": measure.name},
                    **{"habit": measure.habit, "unit": measure.unit},
                    "value": value if isinstance(value, float) else None,
                    "left_out": value if isinstance(value, Absence) else None,
                }


def _with_interval(name: str, estimate: Interval) -> Row:
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))


def study_of(
    experiment: Experiment,
    by: str,
    *,
    reference: str | None,
    at: float | None,
    only: Collection[str],
    good_only: bool,
) -> Study:
    """Each group tested against the reference in each measure. The tests are one family."""
    groups = _groups(experiment, by, reference, good_only)
    plants = [plant for group in groups.values() for plant in group]
    _require_one_unit(plants)
    period = shared_period(groups, at)
    measures = [*measures_of(plants, period, experiment.parameter_units)]
    if not measures or (at is not None and not period):
        what = "the groups share no time" if at is None else f"a group has no plant at time {at:g}"
        raise Refusal(f"{what} ({_spans(groups)}); compare them at an age that all have photos of")
    measures = _chosen(measures, only)
    first, *others = groups
    pairs = [(measure, group) for measure in measures for group in others]
    contrasts = [
        welch(*([*measure.sample(groups[name]).values()] for name in (group, first)))
        for measure, group in pairs
    ]
    tested = zip(pairs, contrasts, holm([contrast.p for contrast in contrasts]), strict=True)
    differences = [Difference(*pair, contrast, p) for pair, contrast, p in tested]
    return Study(experiment, by, groups, period, measures, differences)


def _groups(experiment: Experiment, by: str, reference: str | None, good_only: bool) -> Groups:
    """The groups that have plants, with the reference first."""
    groups: dict[str, list[Specimen]] = {name: [] for name in experiment.groups}
    for plant in experiment.plants:
        if plant.group and (plant.is_good or not good_only):
            groups[plant.group].append(plant)
    filled = {name: plants for name, plants in groups.items() if plants}
    which, names = "good plants" if good_only else "plants", ", ".join(few([*filled], LISTED))
    if len(filled) < 2:
        found = f"only the {by} {names} has {which}" if filled else f"no {by} has {which}"
        raise Refusal(f"{found}; a comparison needs two groups")
    first = experiment.groups[0] if reference is None else reference
    if first not in filled:
        raise Refusal(f"the {by} {first!r} has no {which}; give as --reference one of: {names}")
    return {first: filled[first]} | filled


def _require_one_unit(plants: Sequence[Specimen]) -> None:
    lengths = {plant.unit: plant.name["input"] for plant in plants}
    times = {plant.time_unit: plant.name["input"] for plant in plants}
    for units, cure in (lengths, "every input a scale"), (times, "every photo's name its day"):
        if len(units) > 1:
            mixed = " and ".join(f"{name} is in {unit}" for unit, name in units.items())
            raise Refusal(f"{mixed}, which cannot be compared; give {cure}, and redo the batch")


def _spans(groups: Groups) -> str:
    times = {name: [f.time for p in plants for f in p.frames] for name, plants in groups.items()}
    spans = [f"{name} has {min(own):g} to {max(own):g}" for name, own in times.items()]
    return ", ".join(few(spans, LISTED))


def _chosen(measures: Sequence[Measure], only: Collection[str]) -> list[Measure]:
    names = dict.fromkeys(measure.name for measure in measures)
    if unknown := [name for name in only if name not in names]:
        raise Refusal(f"these plants have no {unknown[0]!r}; give any of: {', '.join(names)}")
    return [measure for measure in measures if measure.name in only or not only]
