"""Every setting of the default model, with its unit and its reason.

"Tuned" means chosen on the development sites, which docs/evidence.md names. The thresholds that judge
the data stand beside their rules, in `checks/`, `curtailment.py` and `data/inputs.py`.
"""

from dataclasses import dataclass
from typing import NamedTuple


class ElmSettings(NamedTuple):
    """How one ELM is fitted. The defaults are those of the SCADA ELMs, and are tuned."""

    pilots: int = 2
    """The number of small trial fits. Each narrows the choice of features that the nodes read."""
    evenness: float = 0.15
    """The share of the mean relevance that every feature keeps. More makes the path over horizons rough."""
    direct: float = 0.3
    """The scale of the direct links from features to outputs, beside nodes that span -1 to 1."""
    tolerance: float = 0.0
    """Huber's threshold, in mean absolute errors. A row that is missed by more counts for less. 0 is off."""


class FailureTest(NamedTuple):
    """A provider has gone wrong if its RMSE over so many days is above both of these multiples."""

    days: float
    times_usual: float
    times_climatology: float


@dataclass(frozen=True)
class Settings:
    # Data
    fewest_rows: int = 100
    """Training rows that a fit needs at each horizon. With fewer, q10 rests on under ten errors."""
    carried_steps: int = 3
    """Steps for which a reading stands in for missing ones. A logger's usual dropouts are this short."""
    most_neighbours: int = 4
    """Other turbines whose readings are features. Tuned."""
    most_winds: int = 24
    """Places whose forecast wind is a feature. This bounds the time and the memory of a fit."""
    most_temperatures: int = 3
    """Places whose forecast temperature is a feature. Temperature hardly varies between places."""
    seasonal_days: float = 690
    """Days of rows from which the season is a feature. Under two years, it learns one year's accidents."""
    kept_days: float = 5
    """Days that a model keeps beyond what features read. An origin waits up to three to be learned."""

    # Features of the readings
    lags: int = 3
    """Readings before the newest that are features. Tuned."""
    mean_steps: tuple[int, ...] = (6, 12, 36, 72, 144)
    """Steps over which running means are taken: from an hour to a day of ten-minute rows."""
    longest_mean_days: float = 1.5
    """Days. An ELM gets no longer mean, since those only fit the training season's noise."""
    variability_steps: tuple[int, ...] = (6, 36)
    """Steps over which the mean absolute change is taken. It tells how gusty the wind is. Tuned."""
    neighbour_mean_steps: int = 12
    """Steps over which a neighbour's lead is averaged, to tell a wake from a gust. Tuned."""

    # Features of the NWP runs
    near_wind_hours: tuple[int, ...] = (-1, 1, -2, 2, -3, 3, -4, 4, -6, 6, -9, 9, -12, 12)
    """Hours from the valid time at which the best places' wind is read, since NWP mistimes fronts."""
    far_wind_hours: tuple[int, ...] = (-1, 1, -3, 3)
    """The same for the other places. They get fewer, to keep the features few."""
    direction_hours: tuple[int, ...] = (0, -3, 3)
    """Hours from the valid time at which the best places' direction is read, to show a turning wind."""
    detailed_winds: int = 2
    """The number of those best places. Tuned."""
    component_winds: int = 4
    """The number of places that also give their wind's two components. Tuned."""
    consensus_hours: int = 3
    """Hours on either side of the valid time that the consensus wind averages over. Tuned."""
    earlier_run_hours: float = 9
    """Hours by which a run must be older to be a second opinion. Runs 12 hours apart then qualify."""
    earlier_wind_hours: tuple[int, ...] = (0, -2, 2)
    """Hours from the valid time at which that earlier run is read. Tuned."""
    earlier_run_weight: float = 1 / 3
    """The earlier run's share of the consensus wind. Tuned."""
    origin_wind_hours: tuple[int, ...] = (-2, -1, 1, 2, 3, 4, 6)
    """Hours from the origin at which the SCADA ELM reads the forecast wind, to see a ramp coming. Tuned."""

    wind_ridge: float = 0.02
    """The ridge term when places' speeds are blended, or estimated from each other. Neighbours are alike."""
    smoothing_hours: tuple[tuple[int, ...], ...] = ((-1, 0, 1), (2, 3, 4), (6, 9, 12))
    """The hours that smoothed speeds average over: at the valid time, near it and far from it."""
    smoothed_winds: int = 8
    """The number of places that give more smoothed features than their speed. This bounds a fit's time."""
    smoothed_seasonal_days: float = 440
    """Days of rows from which the smoothed ELM reads the season. The other ELM halves its errors."""
    miss_days: tuple[int, ...] = (2, 14)
    """Days over which the weather member's misses are averaged: a spell of weather, and a drift. Tuned."""
    miss_levels: int = 6
    """Levels of forecast power, and times of day, at which they are averaged. Tuned."""
    alarm_days: tuple[int, int] = (7, 30)
    """The last days, whose bias may raise an alarm, and the days before them that it is compared with."""

    miss_spacing_hours: float = 2
    """Hours between the rows whose misses count. Those in between are alike, and each costs a forecast."""
    learned_miss_share: float = 0.5
    """The share of a miss that counts once an update has learned its row, and so follows the drift too."""
    miss_prior_hours: float = 12
    """Hours without a miss that are added at each level, so that a few hours count for little. Tuned."""

    # The reference forecast
    reference_days: tuple[int, ...] = (14, 42)
    """Days. The recent mean and daily cycle are the mean over these two windows: weeks, but no season."""
    most_reference_rows: int = 20_000
    """Rows that those windows hold at most. This bounds a model file when the step is seconds."""
    daily_harmonics: int = 4
    """Harmonics of the daily cycle. Tuned."""
    cycle_shrinkage: float = 0.6
    """The share of the estimated cycle that is used, since a few weeks give a noisy one. Tuned."""
    mean_shrinkage: tuple[tuple[float, float], ...] = ((180, 0.9), (365, 0.5))
    """(Training days, the recent mean's weight against the training mean). A whole year is trusted more."""

    # The ELMs
    main_nodes: int = 450
    """Nodes of the SCADA ELM that reads all inputs. Tuned."""
    fallback_nodes: int = 120
    """Nodes of the SCADA ELMs that only serve in a fallback. They are seldom used, so they are kept cheap."""
    weather_nodes: int = 1500
    """Nodes of the weather ELM. Tuned."""
    smoothed_nodes: int = 450
    """Nodes of the ELM on the smoothed weather. It has fewer features, and is meant to be the stiffer one."""
    nodes_per_feature: int = 26
    """The most nodes for each feature, so that few features get a small layer. Tuned."""
    rows_per_node: int = 8
    """The fewest training rows for each node, so that a short history is not overfitted. Tuned."""
    fewest_nodes: int = 30
    """Nodes that a layer has however short the history. A power curve needs about so many."""
    scada_elm: ElmSettings = ElmSettings()  # noqa: RUF009
    """The SCADA ELMs do worse with more pilots, and their large misses are the ramps, which must count."""
    weather_elm: ElmSettings = ElmSettings(pilots=6, evenness=0.05, direct=0.1, tolerance=0.7)  # noqa: RUF009
    """NWP features are many and alike, and the worst rows are late fronts or outages, which teach nothing."""
    node_steepness: tuple[float, float] = (0.7, 2.3)
    """The range of a node's input, in standard deviations. Gentle nodes carry trends, steep ones wakes."""
    features_per_node: int = 5
    """Features that a node reads on average, beside one that it always gets. Tuned."""
    key_feature_share: float = 0.7
    """The share of the nodes that read the key feature: the present power or the consensus wind. Tuned."""
    feature_clip: float = 6.0
    """Standard deviations at which features are clipped, so that one wild reading cannot run away."""
    time_blocks: int = 10
    """Blocks of training time. Rows that are near in time are alike, so whole blocks are held out."""
    folds: int = 5
    """Folds of the cross-validation. Each holds out two blocks that lie half the period apart."""
    ridge_exponents: tuple[float, ...] = (1, 0.5, 0, -0.5, -1, -1.5, -2, -2.5, -3, -3.5, -4)
    """The ridge terms that are tried, as powers of ten for each row. Less drowns in single precision."""
    half_life_days: tuple[float, ...] = (360.0, 180.0, 90.0)
    """Days. The half-lives of old rows that are tried: a year, two seasons and one."""
    pilot_nodes: int = 150
    """Nodes of a pilot fit, which only has to rank the features. Tuned."""
    pilot_node_share: float = 0.2
    """The share of a wide layer's nodes that its pilots get, if that is more. Tuned."""
    pilot_rows: int = 30_000
    """Rows that a pilot is fitted on at most. This bounds its time."""
    pilot_outputs: int = 4
    """Horizons that a pilot is fitted on at most. Horizons that lie close rank the features alike."""
    sample_rows: int = 1000
    """Rows on which nodes are centred and relevance is measured. Means over them are good to 3%."""
    wide_columns: int = 600
    """Columns from which solving for the weights takes most of a day's update."""
    wide_solve_days: float = 4.0
    """Days between two solves of such a layer. It takes every day's rows all the same."""
    weather_rows: int = 20_000
    """Valid times that the weather ELM is fitted on at most. Finer rows share one NWP value anyway."""
    longest_lead_hours: float = 48
    """Hours. The weather ELM learns from leads up to the longest horizon that can be asked for."""
    timing_hours: tuple[int, ...] = (1, 2)
    """Hours on either side of the valid time whose forecast power may correct a mistimed ramp. Tuned."""
    last_hour_decay_hours: float = 10
    """Hours. Past the end of the runs, the weight of their last hour decays with this time. Tuned."""

    # Providers' forecasts
    provider_hours: tuple[int, ...] = (1, 2, 3, 4, 6, 9, 12)
    """Hours on either side of the valid time at which a provider's forecast is read, as for the wind."""
    provider_nodes: int = 100
    """Nodes of the ELM that corrects it. The correction is small and smooth."""
    provider_elm: ElmSettings = ElmSettings(direct=1.0)  # noqa: RUF009
    """Most of the correction is linear: a smoothing over the hours around. Tuned."""
    provider_ratio: float = 1.5
    """A forecast that is off by more than this factor is for another part of the farm, or in another unit."""
    failure_tests: tuple[FailureTest, ...] = (FailureTest(2, 1.8, 1.5), FailureTest(4, 1.5, 1.0))
    """Two bad days are ordinary, and leaving out a sound provider is costly, so they must be gross. Tuned."""
    provider_ridge_hours: tuple[float, float] = (6, 10)
    """Hours a and b. Beside a provider, the combiner's lesser terms get the ridge ((horizon - a) / b)².

    A provider has already made such corrections, and past the first hours they mostly fit noise. Tuned.
    """

    # Storms
    cut_out_speed: float = 25.0
    """In m/s at hub height: where most turbines stop."""
    cut_out_margin: float = 4.0
    """In m/s on either side of cut-out. The forecast wind of a storm errs by about half of this."""
    lowest_storm_speed: float = 15.0
    """In m/s. No turbine cuts out below this, and all have reached their rated power."""
    hub_height: float = 100.0
    """In metres: that of most turbines on land, and the height that NWP models give."""
    wind_shear: float = 1 / 7
    """The exponent of the power law that takes a wind to hub height, for open land in neutral air."""
    storm_prior_hours: float = 2.0
    """Hours of the farm's own storms, at each speed, that count as much as the prior."""
    running_in_storm: float = 0.6
    """The share of its peak under which a farm in a storm has stopped in part. Ordinary outages take less."""
    least_stop_chance: float = 0.1
    """A smaller chance of a stop counts as none, since any hour may have an outage."""

    # A farm with no history
    generic_speeds: tuple[float, float] = (3.0, 10.5)
    """In m/s: the cut-in and rated speeds of a typical turbine. Between them its power is cubic. Tuned."""
    generic_efficiency: float = 0.92
    """The share of its capacity that a farm gives at most, after wakes and losses."""
    generic_efficiency_spread: float = 0.07
    """The standard deviation of that share, from farm to farm and hour to hour. Tuned."""
    forecast_wind_error: float = 2.0
    """In m/s: the standard deviation of the true wind about the forecast one. It smooths the curve."""
    speed_factor_spread: float = 0.15
    """The standard deviation of the log of the ratio of a site's wind to its NWP cell's. Tuned."""
    generic_error: float = 0.17
    """The curve's RMSE as a share of the capacity, once its factor is right."""
    generic_error_hours: float = 8.0
    """Hours of readings that count as one independent error of the curve. Tuned."""
    generic_only_days: float = 7
    """Days of readings from which the ELMs do as well as the curve, and join it."""
    new_farm_days: float = 28
    """Days of readings from which a new farm's model is an ordinary one, and is no longer fitted afresh."""

    # The combiner
    combiner_rows: int = 10_000
    """Origins that a combiner is fitted on at most. It has only a few weights."""
    combiner_half_life_days: float = 60.0
    """Days. A few weights need far fewer rows than an ELM's, so they can follow changes sooner. Tuned."""
    combiner_training_days: float = 50
    """Days of new rows that all the training rows count for, however many they are. Tuned."""
    combiner_ridge: float = 0.007
    """The ridge term, as a share of each term's sum of squares. Tuned."""
    least_spread_ratio: float = 0.1
    """The least ratio of two members' spreads, so that neither ever gets all the weight."""
    least_spread_share: float = 0.15
    """The least spread, as a share of the mean absolute error. Errors are divided by the spread."""

    # The quantiles
    quantile_anchors: int = 40
    """Levels of forecast power at which error quantiles are kept. Between them they are interpolated."""
    anchor_share: float = 1 / 15
    """The share of the rows, nearest in forecast power, that stands behind each anchor. Tuned."""
    fewest_anchor_rows: int = 200
    """The fewest rows behind an anchor. Then q10 rests on twenty errors."""
    tracking_rate: float = 0.25
    """How far a day of nothing but misses moves a quantile, in spreads. Tuned."""
    median_tracking_share: float = 0.2
    """The median moves at this share of that rate, since the mean already follows a bias. Tuned."""
    tracking_width: float = 0.25
    """How far apart two forecasts may lie and still be alike, as roots of their share of the range. Tuned."""
    tracking_weights: tuple[float, float] = (0.5, 2.0)
    """How much a miss moves the quantiles at every anchor, and how much more at its own. Tuned."""

    # A plant that changes
    peak_quantile: float = 0.998
    """The quantile of the last weeks' power that counts as its peak."""
    growth_ratio: float = 1.15
    """A peak over this multiple of the known one means that the plant has grown. Gusts stay under it."""
    growth_forgetting: float = 6
    """After growth, the ELMs keep the share (old peak / new peak) to this power of their rows. Tuned."""
    extrapolation_spread: float = 0.25
    """kW of spread that are added for each kW by which a forecast lies beyond all that is known. Tuned."""
    smaller_plant_share: float = 2 / 3
    """Training months whose peak is under this share of the final one are scaled up. Seasons differ less."""
    settling_days: float = 60
    """Days in which any plant comes near its full power once."""
    drift_days: int = 7
    """Days over which errors are compared with those expected. A week averages over single fronts."""
    drift_ratio: float = 2.0
    """Errors over this multiple of those expected get a warning. Tuned."""

    @property
    def look_back_steps(self) -> int:
        """How far back the features of the readings reach."""
        return max(self.mean_steps) + self.carried_steps


SETTINGS = Settings()
