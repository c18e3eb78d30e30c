from collections import Counter
from itertools import count

from lpipe.core.budget import SECOND, Budget
from lpipe.core.progress import Watch
from lpipe.inference.drawing.scheduler import Estimate, Subsearch, interleave
from lpipe.inference.drawing.system import Proposal

PIECE = 10**6  # work


def endless(name):
    for _ in count():
        yield Proposal(name, 0)
        yield PIECE


def run(first, jobs=1, seconds=float("inf")):
    budget = Budget(Watch(seconds, jobs=jobs), SECOND)
    return [each.system for found in interleave(first, budget) for each in found], budget


def two():
    yield Subsearch(3, endless("heavy"))
    yield Subsearch(1, endless("light"))


def test_work_is_shared_by_weight_until_the_budget_is_spent():
    found, budget = run(two())
    assert 2.9 < Counter(found)["heavy"] / Counter(found)["light"] < 3.1
    assert SECOND <= budget.spent < 1.1 * SECOND


def test_the_order_of_proposals_does_not_depend_on_the_cores():
    assert run(two(), jobs=1)[0] == run(two(), jobs=4)[0]


def test_a_lone_search_need_not_wait_for_a_costly_piece():
    found, budget = run(iter([Estimate(50 * SECOND), Proposal("costly", 0), PIECE]))
    assert (found, budget.spent) == (["costly"], PIECE)


def test_nothing_runs_after_the_time_limit():
    assert run(two(), seconds=-1)[0] == []
