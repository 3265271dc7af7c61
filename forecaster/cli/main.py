"""The `windfc` command. Commands import what they need when they run, so that --help is instant."""

import atexit
import gc
import io
import logging
import os
import sys
import warnings
from typing import Any

import click

from forecaster import __version__
from forecaster.cli import backtest, benchmark, daily, data, experiments, forecasts, reproduce, score, weather
from forecaster.support.errors import DataWarning, InputError, wording

log = logging.getLogger("forecaster")


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        token = wording.set(str)
        try:
            with warnings.catch_warnings(action="always", category=DataWarning):
                warnings.showwarning = lambda message, *_, **__: log.warning("%s", message)
                return super().invoke(context)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            context.exit(2)
        except MemoryError:
            click.echo(
                "Error: there is not enough memory for this job. Ask for less at a time, or use fewer "
                "--jobs.",
                err=True,
            )
            context.exit(2)
        except KeyboardInterrupt:
            past_echo = "\n" * sys.stderr.isatty()  # A terminal shows ^C.
            message = "Stopped. Finished tasks are stored: run the same command again to resume."
            click.echo(past_echo + message, err=True)
            context.exit(130)
        finally:
            wording.reset(token)


class _Messages(logging.Handler):
    """Says each thing once, on stderr."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = ("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()
        if message not in self._said:
            self._said.add(message)
            click.echo(message, err=True)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="windfc")
def main() -> None:
    """Short-term wind power prediction: rerun five papers, or forecast from your own SCADA export.

    \b
    Examples:
      windfc run encsa_seasons
      windfc inspect export.csv
      windfc backtest export.csv --horizons 10min,1h,6h
    """
    # Before macOS 15, Apple's BLAS takes its number of threads only from here, and only as NumPy loads it.
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")
    # The libraries make a million lasting objects as they load. By default, a tenth of a short command
    # goes on looking among them for garbage.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    log.handlers, log.propagate = [_Messages()], False
    log.setLevel(logging.INFO)
    # A file or a program gets UTF-8; a console, what it can show.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")


for command in (
    *experiments.COMMANDS,
    benchmark.benchmark,
    reproduce.reproduce,
    *data.COMMANDS,
    backtest.backtest,
    score.score,
    *forecasts.COMMANDS,
    daily.daily,
    weather.weather,
):
    main.add_command(command)
