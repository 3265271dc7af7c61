"""The members' protocol, the named features, and the combiner on any list of members."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from synthetic import farm_rows, turbine_rows, weather_runs

from forecaster import Forecaster, InputError, load_model, save_model
from forecaster.forecasting.backtests.fold import Fold
from forecaster.forecasting.combination.terms import inverse_variance_weight
from forecaster.forecasting.features import scada
from forecaster.forecasting.intake import farm_of
from forecaster.forecasting.members.member import POWER, MemberForecast, StoredMember
from forecaster.forecasting.members.provider import Provider
from forecaster.forecasting.members.reference import ReferenceForecast
from forecaster.forecasting.members.registry import MEMBERS
from forecaster.forecasting.members.regressor import Regressor, origin_features
from forecaster.forecasting.options import Options
from forecaster.readers.inputs import Inputs
from forecaster.series.farm import Farm
from forecaster.support import shipped
from forecaster.support.storable import Array

ROWS = turbine_rows(700, step="1h")
CUT = 550


def turbine_data(rows):
    provider = (ROWS[["power"]] + np.random.default_rng(0).normal(0, 150, (700, 1))).set_axis(
        ["forecast"], axis=1
    )
    farm = farm_of(Inputs(weather=weather_runs(ROWS), forecasts={"acme": provider}), Farm.of(rows))
    turbine = Fold(Options("1h,6h").plan(farm.rows(0, CUT)), farm, CUT, len(rows)).turbine_data("")
    return replace(turbine, inputs=turbine.inputs.replace(new_farm_capacity=2000))


@pytest.mark.parametrize(
    "kind", [*MEMBERS.values(), ReferenceForecast, Provider, Regressor], ids=lambda kind: kind.__name__
)
def test_every_member_beats_climatology_sees_no_later_reading_and_learns_on(kind):
    origins = np.arange(CUT, CUT + 96)
    altered = ROWS.copy()
    altered.iloc[origins[-1] + 1 :] *= 0.5
    data, other = (
        replace(turbine_data(rows), forecast_origins=origins, training_origins=origins)
        for rows in (ROWS, altered)
    )
    member = kind.fit(data.for_training(CUT))
    forecast = member.predict(data, origins).mean
    assert np.std(forecast - data.actual(origins)) < 0.9 * np.std(data.actual(origins))
    np.testing.assert_allclose(member.predict(other, origins).mean, forecast, rtol=1e-9)
    learned = member.partial_fit(data, origins[:24], kept_share=1.0)
    np.testing.assert_array_equal(member.predict(data, origins).mean, forecast)
    has_changed = not np.array_equal(learned.predict(data, origins).mean, forecast)
    assert has_changed == ("elm" in getattr(kind, "model_fields", {}))


def test_features_are_what_their_names_say():
    rows = farm_rows(400)
    fold = Fold(Options("1h", turbine="B").plan(Farm.of(rows).rows(0, 300)), Farm.of(rows), 300, 400)
    features = origin_features(fold.turbine_data("B"), 6).iloc[200]
    upwind, power = (rows[rows["turbine"] == name]["power"].to_numpy() for name in "AB")
    expected = {
        "power": power[200],
        "power_lag_20min_minus_now": power[198] - power[200],
        "power_mean_6h_minus_now": power[165:201].mean() - power[200],
        "power_variability_1h": np.abs(np.diff(power[194:201])).mean(),
        "neighbour_1_power_gap": upwind[200] - power[200],
    }
    assert features[list(expected)].to_dict() == pytest.approx(expected)


def test_the_surer_of_two_forecasts_gets_the_weight_that_minimises_the_variance():
    assert inverse_variance_weight(np.array([1.0, 3.0]), np.array([2.0, 3.0])) == pytest.approx([0.8, 0.5])


def manuals_example(name):
    text = (shipped.ROOT / "docs/architecture.md").read_text("utf-8")
    namespace = {"__name__": "example"}
    for block in re.findall(r"```python\n(.*?)```", text, re.S):
        exec(block, namespace)
    return namespace[name]


def test_the_manuals_member_joins_the_model_and_has_a_fallback(monkeypatch):
    rng = np.random.default_rng(0)
    week = rng.uniform(0, 1500, 168)
    rows = pd.DataFrame(
        {"power": np.tile(week, 8) + rng.normal(0, 30, 1344)}, turbine_rows(1344, step="1h").index
    )
    monkeypatch.setitem(MEMBERS, "last week", manuals_example("LastWeek"))
    save_model(Forecaster("6h").fit(rows[:1200]).update(rows[:1300]), "m")
    forecast = load_model("m").predict(rows[:1300])
    assert forecast["forecast"][0] == pytest.approx(rows["power"].iloc[1305], abs=100)
    gappy = rows[:1300].drop(rows.index[1305 - 168])
    assert list(load_model("m").predict(gappy)["model"]) == ["elm-ensemble (no last week)"]
    monkeypatch.delitem(MEMBERS, "last week")
    with pytest.raises(InputError, match="has the member 'last week'"):
        load_model("m")


def test_the_manuals_feature_reaches_new_models_and_not_old_ones(monkeypatch):
    old = Forecaster("1h").fit(ROWS)
    before = old.predict(ROWS)
    stored = load_model(Path(__file__).parents[1] / "fixtures/format-1/turbine.model")
    stored_before = stored.predict(turbine_rows(300))
    monkeypatch.setattr(scada, "POWER_FEATURES", [manuals_example("power_range"), *scada.POWER_FEATURES])
    assert (
        "power_range_6h" in Forecaster("1h").fit(ROWS).model_.turbines[""].members["power_elm"].feature_names
    )
    pd.testing.assert_frame_equal(old.predict(ROWS), before)
    pd.testing.assert_frame_equal(stored.predict(turbine_rows(300)), stored_before)


class Last(StoredMember):
    """Its mean is by origin alone."""

    counts: Array = np.zeros(1)

    @classmethod
    def fit(cls, data):
        return cls()

    def predict(self, data, origins):
        return MemberForecast(data.power[origins])


def test_a_new_member_may_give_one_mean_for_all_horizons_and_is_left_out_of_weather_only(monkeypatch):
    monkeypatch.setitem(MEMBERS, "last", Last)
    assert list(Forecaster("1h,6h").fit(ROWS).predict(ROWS)["model"]) == ["elm-ensemble"] * 2
    weather_only = Forecaster("1h", weather_only=True).fit(ROWS, weather_runs(ROWS))
    assert list(weather_only.model_.turbines[""].members) == ["weather_elm"]


@pytest.mark.parametrize(
    ("part", "mistake", "words"),
    [
        ("predict", lambda _, data, origins: MemberForecast(data.actual(origins).T), "'last' gave a mean"),
        ("source", POWER, "no combination has the member 'last'"),
        ("fit", classmethod(lambda cls, _: cls(counts=np.arange(3))), "must hold floats"),
        ("fit", classmethod(lambda cls, _: cls(counts=np.full(3, np.nan))), "ArrayWithGaps"),
    ],
)
def test_a_mistake_in_a_new_member_is_named(monkeypatch, part, mistake, words):
    monkeypatch.setitem(MEMBERS, "last", Last)
    monkeypatch.setattr(Last, part, mistake)
    with pytest.raises(ValueError, match=words):
        save_model(Forecaster("1h,6h").fit(ROWS), "m")
    assert not Path("m").exists()


def test_a_feature_cannot_take_the_name_of_another(monkeypatch):
    monkeypatch.setattr(scada, "POWER_FEATURES", [*scada.POWER_FEATURES, lambda _: {"power": np.zeros(700)}])
    with pytest.raises(ValueError, match="two functions give the feature 'power'"):
        Forecaster("1h").fit(ROWS)
