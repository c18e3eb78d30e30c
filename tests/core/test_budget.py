from lpipe.core.budget import Budget
from lpipe.core.progress import Watch


def test_a_portion_ends_at_its_own_limit_and_is_charged_to_the_whole():
    whole = Budget(Watch(), 10)
    portion = whole.portion(4)
    portion.spend(3)
    assert not portion.is_spent
    portion.spend(2)
    assert (portion.is_spent, whole.is_spent, whole.spent) == (True, False, 5)


def test_a_portion_ends_with_the_whole():
    portion = Budget(Watch(), 10).portion(100)
    portion.spend(10)
    assert portion.is_spent


def test_the_time_limit_ends_every_portion():
    assert Budget(Watch(-1)).portion(100).is_spent
