from itertools import islice
from random import Random

import numpy as np
import pytest
from figures import gap, segments, weed
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.inference.evolution.fitness import WORST, ShellGoal, tips_of
from lpipe.inference.evolution.genotype import ITEMS, Gene, genotype_of, sites, to_grammar
from lpipe.inference.evolution.islands import generations, individual_of
from lpipe.inference.evolution.operators import OPERATORS, Parents, fuse
from lpipe.inference.evolution.patterns import PatternPool, Ranking
from lpipe.inference.evolution.phenotype import phenotype_of
from lpipe.lsystem.grammar import Grammar, d0l

SEEDS = st.integers(0, 10**6)


def is_well_typed(system):
    def holds_items(gene):
        return bool(gene.parts) and all(map(is_item, gene.parts))

    def is_item(gene):
        if gene.kind in ("branch", "capsule"):
            return holds_items(gene)
        numbered = gene.kind == "other" or (gene.number is None) == (gene.kind == "letter")
        return gene.kind in ITEMS and len(gene.symbol) == 1 and numbered and not gene.parts

    kinds = [gene.kind for gene in (system, *system.parts)]
    in_order = kinds == ["system", "axiom"] + ["rule"] * (len(kinds) - 2)
    return in_order and all(map(holds_items, system.parts))


@pytest.mark.parametrize("operator", OPERATORS, ids=lambda operator: operator.name)
@given(SEEDS)
@settings(derandomize=True, deadline=None, max_examples=25)
def test_each_operator_keeps_trees_well_typed(operator, seed):
    rng = Random(seed)
    pool = PatternPool(rng, flat=False)
    own, mate = pool.grow("system"), pool.grow("system")
    for template, change in [*operator.templates] * 3:
        if operands := [*filter(template, sites(own))]:
            own = change(rng.choice(operands), Parents(own, mate, pool, rng))
        assert is_well_typed(own)
    assert Grammar.parse(str(to_grammar(own))) == to_grammar(own)


@pytest.mark.parametrize(
    ("word", "fused"), [("F(1)+(10)F(2)", "F(3) +(10)"), ("*(0.5)A*(0.5)", "*(0.25) A")]
)
def test_like_items_fuse(word, fused):
    system, wanted = (
        genotype_of(Grammar.parse(f"lsys 1\nsteps 1\naxiom {w}")) for w in (word, fused)
    )
    assert fuse(sites(system)[-1], Parents(system, system, None, None)) == wanted


def test_an_item_is_no_rule():
    system = PatternPool(Random(0), flat=True).grow("system")
    assert not is_well_typed(system._replace(parts=(*system.parts, Gene("letter", "A"))))


@given(SEEDS)
@settings(derandomize=True, deadline=None, max_examples=25)
def test_a_body_is_what_its_grammar_draws(seed):
    system = PatternPool(Random(seed), flat=False).grow("system")._replace(number=3)
    assert phenotype_of(system).flat() == pytest.approx(segments(to_grammar(system)))


@pytest.mark.parametrize(
    "grammar",
    [
        weed(heading=60),
        Grammar.parse("lsys 1\naxiom A(3)\nA(n) if n > 0 -> F(n) [+(40) A(n-1)] -(9) A(n-1)"),
    ],
)
def test_a_grammar_to_start_from_keeps_its_figure(grammar):
    lines = phenotype_of(genotype_of(grammar)).flat() * grammar.start.step + grammar.start.at
    assert gap(lines, segments(grammar)) < 0.1 * grammar.start.step


def test_a_giant_scores_worst():
    giant = genotype_of(d0l("A", {"A": "F[+A][&A]AAAA"}, 12))
    assert individual_of(giant, ShellGoal(4, 6)).merit == WORST


def test_tips_are_the_ends_that_lead_nowhere():
    tips = tips_of(phenotype_of(genotype_of(d0l("F[+F][+F][^F]", {}, 0))).lines())
    assert sorted(np.rint(tips).tolist()) == [[-1, 1, 0], [0, 1, 1]]


def test_tips_too_near_to_tell_apart_make_no_bush():
    def fitness(twig):
        limbs = "[&(60) F *(twig) A] /(45) " * 8
        text = f"lsys 1\nlet twig = {twig}\nsteps 4\naxiom {limbs}\nA -> F[+(40)A][&(40)A][-(40)A]"
        return ShellGoal(1, 6).fitness(phenotype_of(genotype_of(Grammar.parse(text))))

    assert fitness(0.005) < 0.8 * fitness(0.2)


def test_a_choice_that_helps_rises_in_rank():
    ranking = Ranking({"good": 1, "bad": 1})
    for _ in range(300):
        ranking.credit("good", True)
        ranking.credit("bad", False)
    assert ranking.ranks["good"] > 10 * ranking.ranks["bad"] > 0


def test_a_seed_breeds_the_same_and_never_worse():
    first, second = ([*islice(generations(ShellGoal(4, 6), 9, None, Random(3)), 4)] for _ in "12")
    merits = [generation.champions[0].merit for generation in first]
    assert first == second
    assert merits == sorted(merits)
    assert merits[0] < merits[-1]
