"""A comparison for a person: a few lines for the terminal, and a page of plots."""

from collections.abc import Callable, Iterator, Sequence
from statistics import fmean

import numpy as np

from lpipe.core.version import VERSION
from lpipe.lsystem.notation import significant
from lpipe.pipeline.comparison.measures import GROWTH_RATE, Measure
from lpipe.pipeline.comparison.study import LISTED, Difference, Study
from lpipe.pipeline.comparison.welch import LEVEL, Interval, student_interval
from lpipe.pipeline.previews import Panel, preview_of
from lpipe.pipeline.report.templates import few, filled
from lpipe.render.charts import COLOURS, Series, Strip, curves_chart, strips_chart

PAGE = "comparison.html"
MOMENTS = 60  # on a curve of means, at most


def summary_of(study: Study) -> str:
    """The groups, the surest of the significant differences, and how many there are."""
    sizes = [f"{name} (n = {len(plants)})" for name, plants in study.groups.items()]
    found = sorted((d for d in study.differences if d.is_significant), key=lambda d: d.p_holm or 0)
    lines = [
        f"  {one.group}, {_title(study, one.measure)}: {_change(one)}, adjusted p {one.p_holm:.2g}"
        for one in found
    ]
    head = f"{study.by}: {', '.join(few(sizes[1:], LISTED))} against {sizes[0]}"
    return "\n".join([head, *few(lines, LISTED), _headline(study)])


def page_of(study: Study, caveats: Sequence[str], title: str, files: Sequence[str]) -> str:
    return filled(
        PAGE,
        name=f"{title}, by {study.by}",
        study=study,
        headline=_headline(study),
        caveats=caveats,
        overviews=[*_overviews(study), *_growth(study)],
        lines=[(one, _cells(study, one)) for one in study.differences],
        parameters=[_panel(study, one) for one in study.measures if one.kind == "parameter"],
        traits=[_panel(study, one) for one in study.measures if one.kind == "trait"],
        level=LEVEL,
        files=files,
        version=VERSION,
    )


def _headline(study: Study) -> str:
    if not study.tests:
        return "No difference could be tested."
    found = sum(one.is_significant for one in study.differences)
    return f"Significant at {LEVEL:g} after Holm's adjustment: {found} of {study.tests}."


def _name(study: Study, measure: Measure) -> str:
    """Its name, told apart from another measure's by its habit."""
    is_shared = sum(other.name == measure.name for other in study.measures) > 1
    return f"{measure.name} ({measure.habit})" if is_shared and measure.habit else measure.name


def _title(study: Study, measure: Measure) -> str:
    name = _name(study, measure)
    if measure.time is None:
        return name
    if measure.start is None:
        return f"{name} at {study.moment(measure.time)}"
    return f"{name} from {study.moment(measure.start)} to {measure.time:g}"


def _change(one: Difference) -> str:
    difference, percent, *_ = one.contrast
    if percent.low is None:
        return _spelled(difference, _signed, one.measure.unit)
    return _spelled(percent, _percent, "%")


def _spelled(estimate: Interval, form: Callable[[float], str], unit: str = "") -> str:
    """Such as `+15.2 % (+7.1 to +23.9)`."""
    value, low, high = ("" if number is None else form(number) for number in estimate)
    return value and f"{value} {unit}".strip() + (f" ({low} to {high})" if low else "")


def _signed(number: float) -> str:
    return f"+{_plain(number)}" if number > 0 else _plain(number)


def _plain(number: float) -> str:
    return f"{significant(number, 3):z,.12g}"


def _percent(number: float) -> str:
    return f"{number:+z.1f}"


def _cells(study: Study, one: Difference) -> list[str]:
    """A line of the page's table."""
    measure, contrast = one.measure, one.contrast
    samples = ([*measure.sample(study.groups[g]).values()] for g in (one.group, study.reference))
    return [
        _title(study, measure) + (f", {measure.unit}" if measure.unit else ""),
        *(f"{_plain(fmean(own)) if own else ''} ({len(own)})" for own in samples),
        _spelled(contrast.difference, _signed),
        _spelled(contrast.percent, _percent),
        *("" if p is None else f"{p:.2g}" for p in (contrast.p, one.p_holm)),
    ]


def _overviews(study: Study) -> Iterator[Panel]:
    """For each group, its differences in per cent: a forest plot."""
    caption = "Each difference with its interval; in colour if it is significant once adjusted."
    for place, group in [*enumerate(study.groups)][1:]:
        strips = [
            Strip(_name(study, d.measure), place if d.is_significant else None, *d.contrast.percent)
            for d in study.differences
            if d.group == group and d.contrast.percent.value is not None
        ]
        if strips:
            chart = strips_chart(strips, "% of the reference's mean", origin=0)
            yield Panel(f"{group} against {study.reference}", caption, preview_of(chart))


def _growth(study: Study) -> Iterator[Panel]:
    period = study.period
    if not period or all(measure.name != GROWTH_RATE for measure in study.measures):
        return
    shot = {frame.time for plant in study.plants for frame in plant.frames}
    times = np.unique([*period, *(time for time in shot if period.start < time < period.end)])
    times = times if len(times) <= MOMENTS else np.linspace(*period, MOMENTS)
    series = []
    for name, group in study.groups.items():
        plants = [plant for plant in group if plant.spans(*period)]
        means = [fmean(plant.at(time, "area") or 0 for plant in plants) for time in times]
        series.append(Series(name, times, np.array(means)))
    chart = curves_chart(series, study.time_unit, f"{study.plants[0].unit}²")
    yield Panel("Mean area", "Of the plants that span this period.", preview_of(chart))


def _panel(study: Study, measure: Measure) -> Panel:
    strips = []
    for place, (name, group) in enumerate(study.groups.items()):
        sample = measure.sample(group)
        dots = [(value, plant.is_good) for plant, value in sample.items()]
        strips.append(Strip(name, place, *student_interval([*sample.values()]), dots))
    results = [
        f"{one.group}: {_change(one)}, "
        + ("no test." if one.p_holm is None else f"adjusted p {one.p_holm:.2g}.")
        for one in study.differences
        if one.measure is measure and _change(one)
    ]
    caption = " ".join(few(results, len(COLOURS))) or "Too few plants have a value."
    return Panel(_title(study, measure), caption, preview_of(strips_chart(strips, measure.unit)))
