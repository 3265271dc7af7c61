"""The steps around a model, each on made-up rows that lie on both sides of its thresholds."""

from itertools import product

import numpy as np
import pandas as pd

from forecaster.evaluation import metrics, significance
from forecaster.experiments.reproduction.published import Selector
from forecaster.experiments.reproduction.quick.values import Values, checksum
from forecaster.experiments.reproduction.verdicts import VERDICTS, judge
from forecaster.features import physics
from forecaster.features.cleaning import clean_operation
from forecaster.features.components import METHODS, Decomposer, group_modes
from forecaster.features.entropy import approximate_entropy, sample_entropy
from forecaster.features.selection import NMISelector, VIPSelector, target_proxies
from forecaster.support.arrays import Floats


def wind(rows: int, seed: int = 0) -> Floats:
    """Speeds in m/s, with a daily cycle, a slower one and gusts."""
    steps = np.arange(rows)
    return 8 + 2 * np.sin(steps / 4) + 3 * np.sin(steps / 23) + np.random.default_rng(seed).normal(0, 1, rows)


def cleaning() -> Values:
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(
        {
            "wind_speed": rng.uniform(0, 16, 1500),
            "power": 2100 * rng.random(1500) ** 3,
            "Ba_avg": rng.uniform(-1, 8, 1500),
        }
    ).mask(rng.random((1500, 3)) < 0.02)
    labels = clean_operation(rows, 2000)
    for label in ("kept", "stopped", "curtailed", "outlier"):
        yield f"{label} rows", checksum(labels == label)


def selection() -> Values:
    """The inputs are ever noisier copies of three causes, so their scores spread across the thresholds."""
    rng = np.random.default_rng(0)
    causes = rng.normal(size=(300, 3))
    target = causes @ [1.0, 0.7, 0.4]
    inputs = np.tile(causes, 4) + rng.normal(size=(300, 12)) * np.geomspace(0.03, 1, 12)
    vip, nmi = VIPSelector().fit(inputs, target), NMISelector().fit(inputs, target)
    yield "VIP scores", checksum(vip.vip_)
    yield "inputs kept by VIP", checksum(vip.support_)
    yield "NMI between inputs", checksum(nmi.nmi_)
    yield "NMI with the target", checksum(nmi.relevance_)
    yield "inputs kept by NMI", checksum(nmi.support_)
    copies = pd.DataFrame(target[:, None] + rng.normal(size=(300, 8)) * np.geomspace(0.05, 0.5, 8))
    yield "proxies of the target", checksum(list(target_proxies(copies, pd.Series(target)).values()))
    # Each input is like its neighbours and unlike the rest, so a choice hangs on those made before it.
    chain = target[:, None] + rng.normal(0, 0.1, (300, 12)).cumsum(axis=1)
    yield "inputs kept by NMI along a chain", checksum(NMISelector().fit(chain, target).support_)


def decomposition() -> Values:
    series = wind(160)
    yield "sample entropy", checksum(sample_entropy(series))
    yield "approximate entropy", checksum(approximate_entropy(series))
    with_gaps = np.where(np.isin(np.arange(48), [0, 20, 21, 44]), np.nan, series[:48].round(1))
    for method in METHODS:
        modes = Decomposer(method, realisations=5).modes(series)
        yield f"{method}: modes", checksum(modes)
        yield f"{method}: groups", checksum([group_modes(modes, m)[1] for m in np.linspace(0, 1.5, 31)])
        for whole in (False, True):
            table = Decomposer(method, whole, history=32, realisations=4).component_table(with_gaps)
            yield f"{method}: {'whole-series' if whole else 'past-only'} components", checksum(table)


def air_and_power() -> Values:
    speed = np.linspace(0, 30, 61)
    density = physics.air_density(np.linspace(-20, 40, 61))
    yield "air density", checksum(density)
    yield "power curve", checksum(physics.curve_power(speed))
    yield "power curve at another density", checksum(physics.curve_power(speed, density))
    yield "wind components", checksum(physics.wind_components(speed, 11 * speed))


def scores() -> Values:
    rng = np.random.default_rng(0)
    actual = np.append(rng.uniform(-20, 1000, 400), [0, 40, 100, 100, 100, 100, 100])
    predicted = np.append(actual[:400] * rng.normal(1.05, 0.15, 400), [5, 30, 0, 105, 110, 115, 120])
    for name, value in (
        metrics.scores(actual, predicted, 40) | metrics.paper_scores(actual, predicted)
    ).items():
        yield name, checksum(value)
    yield "relative errors", checksum(metrics.relative_errors(actual, predicted, 40))
    runs = {name: rng.normal(mean, 1, 12) for name, mean in zip("abc", (0, 0.7, 2), strict=True)}
    yield "signed-rank test", checksum(significance.signed_rank(runs["a"], runs["b"]))
    p_values = np.array(
        [significance.rank_test(runs["a"], other) for other in (runs["b"], runs["c"], np.ones(1))]
    )
    yield "rank tests, and with Holm's correction", checksum([p_values, significance.holm(p_values)])
    errors = rng.normal(size=(2, 60)).cumsum(axis=1)
    yield "Diebold-Mariano test", checksum(significance.diebold_mariano(*errors**2))
    yield "significance level", checksum(significance.ALPHA)


def verdict_rules() -> Values:
    """Each rule, on measured values from far below the published one to far above it."""
    shares = np.linspace(0.3, 1.7, 200)
    pairs = {
        "error": product([50.0], 50 * shares),
        "hits": product([50.0], 50 * shares),
        "r2": product([0.9], 1 - 0.1 * shares),
        "function": [(x, x**share) for x in (0.0, 1e-40, 1e-15, 1e-3) for share in shares],
    }
    for rule, cells in pairs.items():
        for group in ("sphere", "ackley") if rule == "function" else ("spring",):
            chosen = Selector(source="", group=group, model="", statistic="", rule=rule)
            yield f"{rule} on {group}", checksum([VERDICTS.index(judge(*cell, chosen)) for cell in cells])
