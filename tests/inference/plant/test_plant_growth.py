from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from seedlings import SIDE, mask_of, rosette, shoot

from lpipe.inference.plant.forecast import growths_of, trial
from lpipe.inference.plant.population import is_population, population_grammar, trait_log_likelihood
from lpipe.inference.plant.spell import CENTRE, Look, growth_grammar, is_plant, still_grammar
from lpipe.lsystem.grammar import Grammar
from lpipe.render.fit import compare_masks
from lpipe.render.pixels import silhouette
from lpipe.render.turtle import figure_of
from lpipe.vision.plant.organs import Plant

LOOK = Look(SIDE, SIDE, "#3c8c32")
DAYS = [1.0, 2.5, 3.0, 5.0, 6.5, 8.0, 9.0]


def learnt(plants: list[Plant], days: list[float]) -> Grammar:
    return growth_grammar(list(growths_of([plants], days).values()), days[-1], "days", LOOK)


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
    grammar = learnt([rosette(day, divergence) for day in DAYS], DAYS)
    law = {"plastochron": 2, "divergence": abs(divergence), "elongation": 12, "allometry": 1}
    assert {name: grammar.values[name] for name in law} == pytest.approx(law, rel=0.03)
    for step in -4, 0, 5:  # five days on, it has two leaves that no frame showed
        assert fit(grammar.grown(step), rosette(9 + step, divergence)) > 0.9


def test_each_organ_keeps_its_own_speed() -> None:
    days = [0.0, 1.0, 3.0, 4.0]
    laws = growths_of([[shoot(day) for day in days]], days)[0].laws
    speeds = [laws[number].rate * length for number, length in [(1, 220), (2, 74), (3, 64)]]
    assert speeds == pytest.approx([20, 6, 6], rel=0.01)


def test_one_misread_organ_does_not_run_away() -> None:
    days = [0.0, 1.0, 2.0, 3.0, 4.0]
    plants = [shoot(day) for day in days]
    for frame in 2, 3:
        stem, left, right = plants[frame].organs
        seen = slice(10 * (4 - frame))
        stub = replace(left, curve=left.curve[seen], widths=left.widths[seen])
        plants[frame] = replace(plants[frame], organs=(stem, stub, right))
    assert growths_of([plants], days)[0].laws[2].rate * 74 < 15  # its own record says 26


def test_frames_held_back_are_forecast_better_than_by_no_growth() -> None:
    found = trial([[rosette(day) for day in DAYS]], DAYS, LOOK)
    assert found
    assert (found.held_back, found.ahead) == (2, 2.5)
    assert found.error < found.error_without_growth / 5


def test_a_population_draws_new_plants_and_knows_its_own() -> None:
    grammar = population_grammar([shoot(2, size) for size in (0.9, 1, 1.1)], LOOK, 2, 0.1)
    grammar = Grammar.parse(str(grammar))
    heights = [np.ptp(figure_of(grammar, seed).segments.imag) for seed in range(12)]
    assert len(set(heights)) == 12
    assert np.median(heights) == pytest.approx(180, rel=0.15)
    own, dwarf, other = (
        trait_log_likelihood(grammar, p) for p in (shoot(2), shoot(2, 0.5), rosette(9))
    )
    assert own > dwarf > other


def individuals(plants: list[Plant]) -> list[np.ndarray]:
    """The ends of each one's segments, from its base."""
    grammar = Grammar.parse(str(population_grammar(plants, LOOK, 0, 0)))
    return [figure_of(grammar, seed).segments[:, 1] - grammar.start.at for seed in range(12)]


def test_individuals_bear_their_limbs_where_their_species_does() -> None:
    drawn = np.concatenate(individuals([shoot(2, size) for size in (0.9, 1, 1.1)]))
    heights = -drawn.imag[abs(drawn.real) > 15]  # the shoots' own are from 55 to 145
    assert np.quantile(heights, [0.05, 0.95]) == pytest.approx([70, 140], abs=25)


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
    population = population_grammar([shoot(2, size) for size in (0.9, 1.1)], LOOK, 2, 0.1)
    still = still_grammar([shoot(2)], LOOK)
    renamed = Grammar.parse("lsys 1\naxiom I(9,2,1)\nI(x,y,z) -> !(2*y) F(x)")
    namesake = Grammar.parse("lsys 1\naxiom I(9,2,1)\nI(l,a,b) -> F(l) +(a) F(b)")
    assert [*map(is_plant, (population, still, renamed, namesake))] == [True, True, True, False]
    assert is_population(population)
    assert not is_population(replace(still, numbers=population.numbers))
