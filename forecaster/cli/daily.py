"""The one command of a day: update, predict and log each farm."""

import json
import re
import warnings
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from forecaster.cli import forecasts
from forecaster.cli.forecast_options import sources
from forecaster.cli.options import PATH
from forecaster.support.errors import DataWarning, InputError, error_text

if TYPE_CHECKING:
    from forecaster.forecasting.api import Forecaster
    from forecaster.series.findings import Finding

_WELL, _ALARMED, _NO_SCHEDULE = range(3)
"""The exit codes."""


def _options(command: click.Command, farm: Path) -> dict[str, Any]:
    try:
        return command.make_context(command.name, ["--config", str(farm)]).params
    except click.ClickException as error:
        raise InputError(f"{farm}: {error.format_message()}") from error


def _run(farm: Path, findings: list["Finding"]) -> dict[str, Any]:
    """An update that is refused costs no schedule."""
    from forecaster.forecasting.origin import LIVE
    from forecaster.forecasting.storage.revisions import update_saved
    from forecaster.readers.files.sources import files_since
    from forecaster.series.findings import Action, Finding, refuse
    from forecaster.support import now

    fallbacks = []
    options = _options(forecasts.predict, farm)
    forecaster = forecasts.opened_for_forecast(options)
    files = files_since(options["files"], forecaster.model_.trained_until)
    inputs = forecaster.read(**sources(files, options))

    def learn(saved: "Forecaster") -> None:
        findings.extend(saved.learn(inputs, options["bid"], strict=options["strict"]))

    try:
        forecaster = update_saved(options["model"], learn).forecaster if files else forecaster
    except InputError as error:
        findings.append(Finding(Action.DO_WITHOUT, f"nothing was learned: {error}"))
        fallbacks.append("not updated")
    issued = forecasts.forecast_for(options, forecaster, inputs)
    findings += issued.findings
    refuse(issued.findings, options["strict"])
    forecasts.deliver(issued, forecaster, options)
    table = issued.table[issued.table["turbine"] == issued.table["turbine"].iloc[-1]]
    if not options["origin"] and timedelta(0) < now.utc() - table["time"].max() < LIVE:
        fallbacks.append("stale export")  # All that it forecasts is past.
    return {
        "origin": table["origin"].iloc[0].isoformat(),
        "first_time": table["time"].iloc[0].isoformat(),
        "rows": len(issued.table),
        "energy_mwh": round(table["energy_mwh"].sum(), 3) if "energy_mwh" in table else None,
        "schedule": options["out"] and str(options["out"]),
        "trained_until": forecaster.model_.trained_until.isoformat(),
        "fallbacks": [*issued.fallbacks, *fallbacks],
        "alarms": forecaster.model_.alarms(),
    }


def _outcome(farm: Path) -> dict[str, Any]:
    from forecaster.series.findings import notes

    findings: list[Finding] = []
    outcome: dict[str, Any] = {
        "farm": farm.stem,
        "config": str(farm),
        "fallbacks": [],
        "alarms": [],
        "error": None,
    }
    with warnings.catch_warnings(record=True, action="always", category=DataWarning) as caught:
        try:
            outcome |= _run(farm, findings)
        except Exception as error:  # Whatever one farm's files do, the other farms get their schedules.
            outcome["error"] = str(error) if isinstance(error, InputError) else error_text(error)
            if flag := re.search(r"--([a-z-]+)", outcome["error"]):
                outcome["error"] += f" In the farm file, {flag[0]} is the key `{flag[1].replace('-', '_')}`."
    findings += notes(str(warning.message) for warning in caught if warning.category is DataWarning)
    named = {finding.text: finding for finding in findings if finding.text}
    outcome["findings"] = [
        {"action": own.action, "text": text, "turbine": own.turbine, "source": own.runs, "signal": own.signal}
        for text, own in named.items()
    ]
    is_alarmed = outcome["fallbacks"] or outcome["alarms"]
    return outcome | {"status": _NO_SCHEDULE if outcome["error"] else _ALARMED if is_alarmed else _WELL}


def _line(outcome: Mapping[str, Any]) -> str:
    if outcome["error"]:
        return f"{outcome['farm']}: NO SCHEDULE: {' '.join(outcome['error'].split())}"
    energy = "" if outcome["energy_mwh"] is None else f"{outcome['energy_mwh']:,.1f} MWh, "
    remarks = [
        *(f"FALLBACK {name}" for name in outcome["fallbacks"]),
        *(f"ALARM: {alarm}" for alarm in outcome["alarms"]),
    ]
    return (
        f"{outcome['farm']}: {energy}{outcome['rows']} rows from {outcome['first_time']}; "
        f"{'; '.join(remarks) or 'ok'}"
    )


@click.command()
@click.argument("farms", metavar="FARM.yaml...", nargs=-1, required=True, type=PATH)
@click.option(
    "--json", "as_json", is_flag=True, help="Print a list with an object for each farm, and its findings."
)
def daily(farms: tuple[Path, ...], as_json: bool) -> None:
    """Update, predict and log each farm, as its farm file says, and print a line for each.

    It exits with 0 if all is well, with 1 for a fallback or an alarm, and with 2 if a farm has no schedule.
    One farm's failure does not stop the others.

    \b
    Example:
      windfc daily north.yaml south.yaml
    """
    outcomes = []
    for farm in farms:
        outcomes.append(outcome := _outcome(farm))
        if not as_json:
            for finding in outcome["findings"]:
                click.echo(f"Warning: {outcome['farm']}: {finding['text']}", err=True)
            click.echo(_line(outcome))
    if as_json:
        click.echo(json.dumps(outcomes, indent=1, ensure_ascii=False))
    raise SystemExit(max(outcome["status"] for outcome in outcomes))
