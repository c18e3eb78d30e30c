"""What the reader of a comparison has to know: who was left out, and what may mislead."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from lpipe.pipeline.comparison.experiment import Specimen
from lpipe.pipeline.comparison.measures import GROWTH_RATE, Absence
from lpipe.pipeline.comparison.study import LISTED, Study
from lpipe.pipeline.report.templates import few

FEW_PLANTS = 5  # in a group; with fewer, Welch's test does not keep its level


def caveats_of(study: Study) -> list[str]:
    checks = _trays, _verdicts, _strays, _models, _times, _tests
    return [caveat for check in checks for caveat in check(study)]


def _trays(study: Study) -> Iterator[str]:
    """Plants that share a tray with their own group and not the other are pseudoreplicates."""
    trays = {name: Counter(plant.tray for plant in group) for name, group in study.groups.items()}
    reference, *others = trays
    for name in others:
        both = trays[name] + trays[reference]
        apart = [both[tray] for tray in trays[name].keys() ^ trays[reference].keys()]
        if crowded := sum(count for count in apart if count > 1):
            yield (
                f"Trays are confounded with {name} and {reference}: {crowded} of their "
                f"{both.total()} plants share a tray that lacks the other group. A difference may "
                "be the trays', and its p too small. Mix the groups on each tray, or test the "
                "trays' means from values.csv."
            )


def _verdicts(study: Study) -> Iterator[str]:
    if doubted := [plant for plant in study.experiment.plants if plant.group and not plant.is_good]:
        fate, advice = "Kept", "Check them in index.html, or give --good-only."
        if all(plant.is_good for plant in study.plants):
            fate, advice = "Left out", "If the doubts come of size or shape, that is a bias."
        yield f"{fate}, with a verdict that is not good: {_counted(doubted)}. {advice}"


def _strays(study: Study) -> Iterator[str]:
    experiment, by = study.experiment, study.by
    if names := experiment.without_plants:
        yield f"Inputs that failed or have no plant: {len(names)} ({_listed(names)})."
    if pots := experiment.empty_pots:
        yield f"Empty pots, which are no plants: {len(pots)} ({_tally(pots)})."
    if names := [plant.name["input"] for plant in experiment.plants if not plant.group]:
        yield f"Left out, with no {by} in the table: {_plants(len(names))} (in {_listed(names)})."
    if names := [name for name in experiment.groups if name not in study.groups]:
        yield f"Groups with no plant to compare: {_listed(names)}."
    spellings = Counter(name.casefold() for name in study.groups)
    if names := [name for name in study.groups if spellings[name.casefold()] > 1]:
        yield f"Groups whose names differ only in case are kept apart: {_listed(names)}."


def _models(study: Study) -> Iterator[str]:
    plants = study.plants
    if unmodelled := [plant for plant in plants if not plant.model.habit]:
        has_parameters = any(measure.habit for measure in study.measures)
        if has_parameters or any(len(plant.frames) > 1 for plant in unmodelled):
            yield (
                f"No parameters, for want of a growth model: {_counted(unmodelled)}. A model needs "
                "a sequence; if an earlier lpipe made its result, delete that folder to redo it."
            )
    habits = [plant.model.habit for plant in plants if plant.model.habit]
    if len(set(habits)) > 1:
        yield (
            f"The plants were not all read alike ({_tally(habits)}). Parameters are compared "
            "within a habit, but traits across them all."
        )
    for absence in Absence.UNFIXED, Absence.NO_VALUE:
        missing = defaultdict(list)  # measures, by the plants that lack them
        for measure in study.measures:
            if absent := [plant for plant, why in measure.values.items() if why is absence]:
                missing[_counted(absent)].append(measure.name)
        for counted, names in missing.items():
            yield f"Left out of {_listed(names)} ({absence}): {counted}."


def _times(study: Study) -> Iterator[str]:
    plants, period = study.plants, study.period
    if not period:
        yield "No trait is compared: the groups share no time."
        return
    if not any(measure.time is not None for measure in study.measures):
        return
    start, end = map(study.moment, period)
    seen = [plant for plant in plants if plant.spans(period.end)]
    if unseen := [plant for plant in plants if not plant.spans(period.end)]:
        yield (
            f"Left out of the traits, as not seen at {end}: {_counted(unseen)}. If they died, the "
            "rest are survivors; --at chooses another time."
        )
    late = [plant for plant in seen if not plant.spans(period.start)]
    if late and any(measure.name == GROWTH_RATE for measure in study.measures):
        yield f"Left out of {GROWTH_RATE}, as not yet seen at {start}: {_counted(late)}."
    if between := [p for p in seen if all(frame.time != period.end for frame in p.frames)]:
        yield f"Interpolated between two photos, to {end}: {_counted(between)}."
    if study.time_unit == "frames" and any(len(plant.frames) > 1 for plant in plants):
        yield "Time is counted in frames, so the plants are of one age only if photographed alike."
    if len(days := sorted({plant.first_day for plant in plants if plant.first_day})) > 1:
        yield (
            f"Time counts from each input's first photo, and those are from {days[0]} to "
            f"{days[-1]}. If the plants were not then of one age, name the photos by age: day8."
        )


def _tests(study: Study) -> Iterator[str]:
    small = set()
    untested = defaultdict(list)
    for one in study.differences:
        sizes = {g: len(one.measure.sample(study.groups[g])) for g in (study.reference, one.group)}
        if one.p_holm is not None:
            small |= {group for group, size in sizes.items() if size < FEW_PLANTS}
        elif lone := [group for group, size in sizes.items() if size < 2]:
            untested[f"{lone[0]} has fewer than two values"].append(one.measure.name)
        else:
            untested[f"neither {one.group} nor {study.reference} varies"].append(one.measure.name)
    for cause, names in untested.items():
        yield f"No test or interval where {cause}: {_listed(names)}."
    if names := [name for name in study.groups if name in small]:
        yield f"Some tests rest on under {FEW_PLANTS} plants of {_listed(names)}, so p is rough."


def _counted(plants: list[Specimen]) -> str:
    """Such as `3 plants (wt: 2, phyB: 1)`."""
    return f"{_plants(len(plants))} ({_tally(plant.group for plant in plants)})"


def _plants(count: int) -> str:
    return f"{count:,} plant" if count == 1 else f"{count:,} plants"


def _tally(names: Iterable[str]) -> str:
    return _listed(f"{name or 'no group'}: {count}" for name, count in Counter(names).items())


def _listed(names: Iterable[str]) -> str:
    return ", ".join(few([*dict.fromkeys(names)], LISTED))
