import numpy as np
import pandas as pd
import pytest
from synthetic import turbine_rows

from forecaster.features.cleaning import clean_operation
from forecaster.features.components import group_modes
from forecaster.features.decomposition import ceemdan, eemd, emd
from forecaster.features.entropy import approximate_entropy, sample_entropy
from forecaster.features.physics import air_density, curve_power
from forecaster.features.selection import NMISelector, VIPSelector, target_proxies

WIND = turbine_rows(500)["wind_speed"].to_numpy(copy=True)
every_method = pytest.mark.parametrize("decompose", [emd, eemd, ceemdan])


@every_method
def test_modes_sum_to_the_untouched_signal(decompose):
    signal = WIND.copy()
    modes = decompose(signal)
    assert len(modes) > 4
    assert np.abs(modes.sum(axis=0) - WIND).max() < 1e-10
    assert (signal == WIND).all()
    crossings = (np.diff(np.sign(modes[:4])) != 0).sum(axis=1)
    assert (np.diff(crossings) < 0).all()


def test_two_tones_separate_as_in_pyemd():
    from PyEMD import EMD

    t, middle = np.arange(1000), slice(400, -200)
    fast, slow = np.sin(2 * np.pi * t / 16), 2 * np.sin(2 * np.pi * t / 130)
    modes, theirs = emd(fast + slow), EMD()(fast + slow)
    for ours, tone, peer in zip(modes, (fast, slow), theirs, strict=False):
        assert np.abs(ours - tone)[middle].max() < 0.05
        assert np.abs(ours - peer)[middle].max() < 0.05


@every_method
@pytest.mark.parametrize(
    "signal", [np.full(50, 3.0), np.arange(50.0), [1.0], [1.0, 2], [0, 1.0, 0], [0, 1.0, 0, 1, 0]]
)
def test_plain_signals_give_no_nan(decompose, signal):
    components, _ = group_modes(decompose(signal))
    assert components.shape == (3, len(signal))
    assert components.sum(axis=0) == pytest.approx(signal)


@pytest.mark.parametrize("decompose", [eemd, ceemdan])
def test_a_seed_repeats(decompose):
    first, other, again = (decompose(WIND, 20, seed=seed) for seed in (1, 2, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first[0], other[0])


@pytest.mark.slow
def test_entropies_agree_with_antropy():
    import antropy

    assert sample_entropy(WIND) == pytest.approx(antropy.sample_entropy(WIND), rel=1e-9)
    assert approximate_entropy(WIND) == pytest.approx(antropy.app_entropy(WIND), rel=1e-9)


def test_sample_entropy_check_value_and_limits():
    assert sample_entropy(np.cos(np.linspace(0, 30, 100)), 2, 0.2) == pytest.approx(0.2767230586620615)
    assert sample_entropy(np.arange(20.0), r=0.1) == np.inf
    assert sample_entropy(np.ones(20)) == 0


def test_modes_are_grouped_by_entropy():
    t = np.arange(600)
    modes = np.array(
        [0.1 * np.random.default_rng(0).normal(size=600), np.sin(t / 3), np.sin(t / 90), t / 900]
    )
    assert list(group_modes(modes, 0.7)[1]) == [0, 1, 2, 2]


def planted():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(800, 12))).add_prefix("x")
    X["copy"] = 5 * X["x2"] + rng.normal(0, 0.05, 800)
    return X, 2 * X["x2"] - 2 * X["x7"] + rng.normal(0, 0.3, 800)


def test_selectors_find_planted_signals_and_drop_a_copy():
    X, y = planted()
    vip = VIPSelector().fit(X, y)
    assert np.mean(vip.vip_**2) == pytest.approx(1)
    assert list(vip.get_feature_names_out()) == ["x2", "x7", "copy"]
    chosen = set(NMISelector().fit(X[["x2", "x7", "copy"]], y).get_feature_names_out())
    assert chosen in ({"x2", "x7"}, {"copy", "x7"})


def test_power_under_another_name_is_noticed():
    X, y = planted()
    assert list(target_proxies(X.assign(torque=3 * y + 1), y)) == ["torque"]


def test_cleaning_names_planted_faults():
    rows = turbine_rows(1500).assign(Ba_avg=0.0)
    planted_rows = [(10, 0, 0), (11, 700, 12), (4, 1800, 0)]
    rows.loc[rows.index[:3], ["wind_speed", "power", "Ba_avg"]] = planted_rows
    labels = clean_operation(rows, 2000)
    assert list(labels[:3]) == ["stopped", "curtailed", "outlier"]
    assert (labels[3:] == "kept").mean() > 0.98


def test_physics_matches_the_standard_atmosphere_and_the_papers_turbine():
    assert air_density(np.array(15.0), 101_325) == pytest.approx(1.225, abs=1e-3)
    assert list(curve_power(np.array([3.9, 4, 14, 25, 25.1]))) == [0, 0, 3600, 3600, 0]
