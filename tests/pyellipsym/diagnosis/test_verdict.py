import numpy as np

from pyellipsym._diagnosis.verdict import combine


def test_the_verdict_treats_the_data_as_one_more_replicate():
    values = np.random.default_rng(0).chisquare([3, 5, 7, 9], (60, 4))
    verdicts = [combine(np.roll(values, -k, axis=0), np.ones(4)) for k in range(60)]
    assert sorted(round(60 * each.p_value) for each in verdicts) == list(range(1, 61))
    assert all(min(each.adjusted) >= each.p_value for each in verdicts)
    assert np.mean([min(each.adjusted) <= 0.1 for each in verdicts]) <= 0.1


def test_a_part_does_not_borrow_the_evidence_of_another():
    values = np.random.default_rng(0).chisquare(5, (200, 4))
    values[0] = [60, 4, 4, 4]
    adjusted = combine(values, np.ones(4)).adjusted
    assert (adjusted[0], min(adjusted[1:]) > 0.5) == (0.005, True)
