from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from seedlings import SIDE, mask_of, rosette, shoot

from benchmarks.growth import DAYS as SOWN_DAYS
from benchmarks.growth import KINDS, trials
from lpipe.inference.plant.estimates import divergence_of
from lpipe.inference.plant.forecast import bands_of, growth_of, pooled_model, trial
from lpipe.inference.plant.population import is_population, log_likelihoods, population_grammar
from lpipe.inference.plant.rules import CENTRE, Look, is_plant
from lpipe.inference.plant.spell import still_grammar
from lpipe.lsystem.grammar import Grammar
from lpipe.render.fit import compare_masks
from lpipe.render.pixels import silhouette
from lpipe.render.turtle import figure_of
from lpipe.vision.plant.organs import Plant

LOOK = Look(SIDE, SIDE, "#3c8c32")
DAYS = [1.0, 2.5, 3.0, 5.0, 6.5, 8.0, 9.0]


def learnt(plants: list[Plant], days: list[float]) -> Grammar:
    return Grammar.parse(str(growth_of([plants], days).grammar(LOOK)))


def sown(habit: str, seed: int = 0) -> list[Plant]:
    experiment = KINDS[habit](rng := np.random.default_rng(seed))
    return [experiment.seen(day, rng) for day in SOWN_DAYS]


def population_of(plants: list[Plant]) -> Grammar:
    models = [growth_of([[plant]], [0]).plants[0] for plant in plants]
    return Grammar.parse(str(population_grammar(pooled_model(models), models, LOOK, "days", 0)))


def total_length(grammar: Grammar) -> float:
    return abs(np.diff(figure_of(grammar).segments)).sum()


def fit(grammar: Grammar, *plants: Plant) -> float:
    drawn = silhouette(figure_of(grammar), grammar, (SIDE, SIDE))
    return compare_masks(mask_of(*plants), drawn).fit


@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.floats(-3, 3), st.floats(0.5, 1.5))
def test_a_bent_plant_is_redrawn_to_its_tips(bend: float, size: float) -> None:
    plant = shoot(2, size)
    along = np.linspace(0, 1, 60)
    stem, left, right = plant.organs
    curled = replace(left, curve=left.curve + 10j * bend * along**2)
    grammar = still_grammar([replace(plant, organs=(stem, curled, right))], LOOK)
    ends = figure_of(Grammar.parse(str(grammar))).segments[:, 1] - CENTRE
    assert all(np.abs(ends - part.curve[-1]).min() < 2 for part in (stem, curled, right))
    assert len(grammar.rules) == 3 + 2


def test_several_plants_stand_in_their_places() -> None:
    plants = [shoot(0, 0.8, x=90), rosette(7), shoot(1, 0.7, x=320)]
    assert fit(still_grammar(plants, LOOK), *plants) > 0.97


@pytest.mark.parametrize("divergence", [137.5, -137.5, 100])
def test_a_rosettes_law_is_recovered(divergence: float) -> None:
    growth = growth_of([[rosette(day, divergence) for day in DAYS]], DAYS)
    law = {"phyllochron": 2, "divergence": abs(divergence), "allometry": 1, "breadth": 0.1}
    assert {name: growth.pooled.values[name] for name in law} == pytest.approx(law, rel=0.1)
    for grammar in growth.grammar(LOOK), growth.model(LOOK):
        for step in -4, 0, 2:
            assert fit(grammar.grown(step), rosette(9 + step, divergence)) > 0.85


@pytest.mark.parametrize("habit", KINDS)
def test_intervals_hold_the_parameters_of_generated_plants(habit: str) -> None:
    rows = np.vstack([*trials(habit, range(6)).values()])
    is_held, is_fixed, ratios = rows.T
    assert is_held.mean() > 0.85
    assert 0.5 < is_fixed.mean() < 1
    assert np.median(abs(ratios[is_fixed > 0] - 1)) < 0.06


@pytest.mark.parametrize("habit", KINDS)
def test_a_model_is_short_has_the_plants_size_and_levels_off(habit: str) -> None:
    growth = growth_of([sown(habit)], SOWN_DAYS.tolist())
    model, grammar = growth.model(LOOK), growth.grammar(LOOK)
    assert Grammar.parse(str(model)) == model
    assert len(model.rules) <= 12
    for step in -3, 0, 3:
        lengths = total_length(model.grown(step)), total_length(grammar.grown(step))
        assert lengths[0] == pytest.approx(lengths[1], rel=0.2)
    for each in model, grammar:
        late = total_length(each.grown(2000))
        assert total_length(each.grown(4000)) == pytest.approx(late, rel=0.01)


def test_a_forecasts_band_widens_and_is_about_what_the_grammar_draws() -> None:
    growth, steps = growth_of([sown("rosette")], SOWN_DAYS.tolist()), np.array([1, 3, 6])
    band, _ = bands_of(growth.plants[0], SOWN_DAYS[-1] + steps, np.random.default_rng(0))
    drawn = [total_length(growth.grammar(LOOK).grown(step)) for step in steps]
    assert band.value == pytest.approx(drawn, rel=0.02)
    assert (band.low < band.value).all() and (band.value < band.high).all()
    assert (np.diff(band.high - band.low) > 0).all()


@pytest.mark.parametrize("frames", [[2, 9], [9] * 6])
def test_too_few_frames_or_too_little_growth_fix_no_law(frames: list[int]) -> None:
    plants = [*map(sown("rosette").__getitem__, frames)]
    growth = growth_of([plants], [*range(len(plants))])
    assert {"phyllochron", "leaf_length", "final_leaves"} <= {*growth.pooled.unfixed}
    assert "breadth" not in growth.pooled.unfixed
    assert "# The photos do not fix phyllochron," in str(growth.model(LOOK))


def test_several_plants_intervals_hold_their_values() -> None:
    pooled = growth_of([sown("shoot", seed) for seed in range(3)], (SOWN_DAYS - 5).tolist()).pooled
    assert pooled.values["stem_onset"] < 0
    assert not any(e.value < e.low or e.value > e.high for e in pooled.estimates.values())
    assert pooled.estimates["leaf_length"].low > 0


def test_one_misread_frame_does_not_change_the_habit() -> None:
    plants = [shoot(0), shoot(1), replace(shoot(2), habit="rosette")]
    assert growth_of([plants], [0, 1, 2]).pooled.development.habit == "shoot"


def test_a_missed_leaf_does_not_sway_the_divergence() -> None:
    found = divergence_of(np.array([180, 99, 101, 200, 100, 98, 102]))
    assert 90 < found.low < 100 < found.high < 110


@settings(derandomize=True, deadline=None, max_examples=15)
@given(
    st.sampled_from([*KINDS]),
    st.lists(st.integers(0, len(SOWN_DAYS) - 1), min_size=2, max_size=5),
    st.sampled_from([1e-3, 1, 1e3]),
)
def test_frames_in_any_order_give_a_grammar_that_redraws_the_last(habit, frames, pace) -> None:
    plants = [*map(sown(habit).__getitem__, frames)]
    growth = growth_of([plants], [pace * (50 + frame) for frame in range(len(plants))])
    wanted = total_length(still_grammar(plants[-1:], LOOK))
    assert total_length(Grammar.parse(str(growth.grammar(LOOK)))) == pytest.approx(wanted, rel=0.05)
    assert np.isfinite(total_length(Grammar.parse(str(growth.model(LOOK))).grown(pace)))


def test_one_misread_organ_does_not_run_away() -> None:
    days = [0.0, 1.0, 2.0, 3.0, 4.0]
    plants = [shoot(day) for day in days]
    for frame in 2, 3:
        stem, left, right = plants[frame].organs
        seen = slice(10 * (4 - frame))
        stub = replace(left, curve=left.curve[seen], widths=left.widths[seen])
        plants[frame] = replace(plants[frame], organs=(stem, stub, right))
    now, next_day = growth_of([plants], days).plants[0].gains([2]).at(np.array([4, 5]))[0]
    assert next_day - now < 15  # its own record says 26


def test_two_close_frames_are_forecast_at_no_more_than_their_pace() -> None:
    later = figure_of(learnt([shoot(0), shoot(1)], [0, 1]).grown(3))
    assert 20 < np.ptp(later.segments.imag) - 160 < 60


def test_frames_held_back_are_forecast_better_than_by_no_growth() -> None:
    found = trial([[rosette(day) for day in DAYS]], DAYS, LOOK)
    assert found
    assert (found.held_back, found.ahead) == (2, 2.5)
    assert found.error < found.error_without_growth / 5


def test_a_population_draws_new_plants_and_knows_its_own() -> None:
    grammar = population_of([shoot(2, size) for size in (0.9, 1, 1.1)])
    heights = [np.ptp(figure_of(grammar, seed).segments.imag) for seed in range(12)]
    assert len(set(heights)) == 12
    assert grammar.grown(3) == grammar  # single photos show no growth
    assert np.median(heights) == pytest.approx(180, rel=0.15)
    own, dwarf, other = log_likelihoods(grammar, [shoot(2), shoot(2, 0.5), rosette(9)])
    assert own > max(dwarf, other) + 3


def individuals(plants: list[Plant]) -> list[np.ndarray]:
    """The ends of each one's segments, from its base."""
    grammar = population_of(plants)
    return [figure_of(grammar, seed).segments[:, 1] - grammar.start.at for seed in range(12)]


def test_individuals_bear_their_limbs_where_their_species_does() -> None:
    drawn = np.concatenate(individuals([shoot(2, size) for size in (0.9, 1, 1.1)]))
    heights = -drawn.imag[abs(drawn.real) > 15]  # the shoots' own are from 55 to 145
    assert np.quantile(heights, [0.05, 0.75]) == pytest.approx([70, 130], abs=20)


def test_a_rosettes_individuals_have_leaves_of_every_age_all_round() -> None:
    drawn = individuals([rosette(day) for day in (14, 15, 16)])
    assert np.median([abs(points).max() for points in drawn]) == pytest.approx(180, rel=0.15)
    assert all(abs(points.mean()) < abs(points).max() / 4 for points in drawn)


def test_bare_stems_make_a_population_of_bare_stems() -> None:
    stems = [replace(plant, organs=plant.organs[:1]) for plant in (shoot(0), shoot(1))]
    assert all(abs(points.real).max() < 1 for points in individuals(stems))


def test_a_leaf_that_was_shed_is_there_again_on_going_back() -> None:
    plants = [rosette(day) for day in DAYS]
    plants[-2:] = [replace(plant, organs=plant.organs[1:]) for plant in plants[-2:]]
    grammar = learnt(plants, DAYS)
    assert fit(grammar, plants[-1]) > 0.9
    assert fit(grammar.grown(-4), rosette(5)) > 0.9


def test_plants_and_populations_are_told_by_their_rules() -> None:
    population = population_of([shoot(2, size) for size in (0.9, 1.1)])
    still = still_grammar([shoot(2)], LOOK)
    renamed = Grammar.parse("lsys 1\naxiom I(9,2,1)\nI(x,y,z) -> !(2*y) F(x)")
    namesake = Grammar.parse("lsys 1\naxiom I(9,2,1)\nI(l,a,b) -> F(l) +(a) F(b)")
    assert [*map(is_plant, (population, still, renamed, namesake))] == [True, True, True, False]
    assert is_population(population)
    assert not is_population(replace(still, numbers=population.numbers))
