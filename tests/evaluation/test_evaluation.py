import numpy as np
import pytest
from scipy import stats
from sklearn import metrics as sklearn

from forecaster.evaluation import metrics, significance


def test_scores_agree_with_scikit_learn():
    actual, predicted = np.random.default_rng(0).uniform(100, 900, (2, 50))
    ours = metrics.scores(actual, predicted, 40)
    assert ours["rmse"] == pytest.approx(sklearn.root_mean_squared_error(actual, predicted))
    assert ours["mae"] == pytest.approx(sklearn.mean_absolute_error(actual, predicted))
    assert ours["mape"] == pytest.approx(100 * sklearn.mean_absolute_percentage_error(actual, predicted))
    assert ours["r2"] == pytest.approx(sklearn.r2_score(actual, predicted))
    expected = sklearn.mean_pinball_loss(actual, predicted, alpha=0.2)
    assert metrics.pinball(actual, predicted[:, None], np.array([0.2])) == pytest.approx(expected)


def test_points_near_zero_are_left_out_and_counted():
    scores = metrics.scores(np.array([0, -3, 10, 200.0]), np.array([5, 5, 50, 220.0]), 40)
    assert (scores["mape"], scores["mape_left_out"]) == (10, 3)
    assert np.isnan(metrics.scores(np.zeros(3), np.ones(3), 0)["mape"])


def test_band_edges():
    assert metrics.band_counts(np.array([0, -4.9, 5, 10, 15, 20, -20.1, np.nan])) == [2, 1, 1, 2, 1]


def test_holm_by_hand():
    assert significance.holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_fifty_pairs_give_the_ihpo_papers_p():
    assert significance.signed_rank(np.arange(1.0, 51), np.zeros(50)) == pytest.approx(7.557e-10, rel=1e-3)


def test_the_block_bootstrap_is_wider_for_correlated_errors():
    errors, reference = np.repeat(np.random.default_rng(0).normal(0, [[0.8], [1]], (2, 200)), 20, axis=1)
    (low, high), naive = (significance.skill_interval(errors, reference, block) for block in (20, 1))
    assert low < 0.2 < high
    assert (high - low) / np.ptp(naive) == pytest.approx(20**0.5, rel=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_rank_tests_of_small_tied_samples_are_those_of_every_permutation(seed):
    first, second = np.random.default_rng(seed).integers(0, [[4], [7]], (2, 6)).astype(float)
    every = stats.PermutationMethod(n_resamples=np.inf)
    assert significance.rank_test(first, second[:5]) == pytest.approx(
        stats.mannwhitneyu(first, second[:5], method=every).pvalue
    )
    assert significance.signed_rank(first, second) == pytest.approx(
        stats.wilcoxon(first, second, method=every).pvalue
    )


@pytest.mark.parametrize(("runs", "other_runs", "least"), [(5, 1, 0.0625), (3, 3, 0.1), (2, 4, 2 / 15)])
def test_a_few_runs_cannot_give_a_small_p(runs, other_runs, least):
    assert significance.rank_test(np.ones(runs), np.zeros(other_runs)) == pytest.approx(least)
    assert significance.least_p(runs, other_runs) == pytest.approx(least)


def test_diebold_mariano_keeps_its_level_for_forecasts_many_steps_ahead():
    shocks = np.random.default_rng(0).normal(size=(400, 1000))
    gaps = [np.convolve(row, np.ones(36), "valid") for row in shocks]
    for steps, (least, most) in {36: (0.03, 0.13), 1: (0.25, 1)}.items():
        p = np.array([significance.diebold_mariano(gap, np.zeros_like(gap), steps) for gap in gaps])
        assert least < np.mean(p < 0.05) < most
