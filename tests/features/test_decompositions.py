"""VMD, improved CEEMDAN, and a user's own decomposition."""

from pathlib import Path

import numpy as np
import pytest
from synthetic import turbine_rows

from forecaster import InputError
from forecaster.features.components import METHODS, Decomposer
from forecaster.features.decomposition import emd, iceemdan
from forecaster.features.vmd import vmd

POWER = turbine_rows(512)["power"].to_numpy(copy=True)


@pytest.mark.parametrize(
    ("signal", "n_modes", "alpha"), [(POWER, 6, 2000), (np.random.default_rng(0).random(130), 4, 50)]
)
def test_vmd_gives_the_modes_of_vmdpy(signal, n_modes, alpha):
    from vmdpy import VMD

    theirs, _, centres = VMD(signal, alpha, 0, n_modes, 0, 1, 1e-7)
    fastest_first = np.argsort(-centres[-1])
    assert vmd(signal, n_modes, alpha)[:-1] == pytest.approx(theirs[fastest_first], abs=1e-4 * np.ptp(signal))


def test_vmd_finds_the_three_tones_of_its_paper_in_a_series_of_odd_length():
    t = np.arange(1, 1002) / 1000
    tones = [size * np.cos(2 * np.pi * hertz * t) for size, hertz in ((1 / 16, 288), (1 / 4, 24), (1, 2))]
    assert np.abs(vmd(sum(tones), 3)[:3] - tones)[:, 100:-100].max() < 0.005


def test_iceemdan_follows_the_steps_of_its_paper():
    x = POWER[:128]
    half = np.random.default_rng(3).standard_normal((3, len(x)))
    noise_modes = [emd(noise) for noise in np.concatenate([half, -half])[:5]]

    def local_mean(series):
        return series - emd(series)[0]

    first = np.mean([local_mean(x + 0.2 * x.std() * w[0] / w[0].std()) for w in noise_modes], axis=0)
    second = np.mean([local_mean(first + 0.2 * first.std() * w[1]) for w in noise_modes], axis=0)
    assert iceemdan(x, 5, 0.2, 3)[:2] == pytest.approx(np.array([x - first, first - second]), abs=1e-8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("signal", [POWER[:99], np.zeros(40), np.full(40, 3.0), np.array([1.0])])
def test_every_methods_components_sum_to_the_series(method, signal):
    decomposer = Decomposer(method, realisations=4)
    parts, _ = decomposer.grouped(decomposer.modes(signal))
    assert len(parts) == len(decomposer.components)
    assert parts.sum(axis=0) == pytest.approx(signal)


def users(body, **settings):
    Path("mine.py").write_text(f"import numpy as np\n\ndef split(x):\n    return {body}\n")
    return Decomposer("mine.py:split", lags=1, history=16, **settings)


@pytest.mark.parametrize(
    "body",
    [
        "[x - x.mean(), np.full(len(x), x.mean())]",
        "np.column_stack([x - x.mean(), np.full(len(x), x.mean())])",
        "x - x.mean()",
        "np.subtract(x, x.mean(), out=x)",
    ],
)
def test_a_users_parts_may_be_rows_or_columns_and_need_not_add_up(body):
    table = users(body).component_table(POWER[:40])
    means = np.convolve(POWER[:40], np.full(16, 1 / 16), "valid")
    assert np.isnan(table[:15]).all()
    assert table[15:] == pytest.approx(np.column_stack([POWER[15:40] - means, means]))


def test_a_users_parts_may_vary_in_number():
    table = users("[x / (count := 1 + int(x[-1]) % 5)] * count").component_table(POWER[:60])
    assert table[15:].sum(axis=1) == pytest.approx(POWER[15:60])


@pytest.mark.parametrize(
    ("body", "message"),
    [("x[1:]", "shape"), ("None", "shape"), ("[x, x[::2]]", "ValueError"), ("x * np.nan", "not finite")],
)
def test_a_users_function_that_gives_no_parts_is_refused(body, message):
    with pytest.raises(InputError, match=message):
        users(body).component_table(POWER)
