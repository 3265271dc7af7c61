"""The start of `windfc`, and of `python -m forecaster`."""

import signal
import sys


def run() -> None:
    """Ctrl-C shows no traceback, even while a library loads and turns it into an error of its own."""
    interruptions = []

    def interrupt(*_: object) -> None:
        interruptions.append(True)
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        from forecaster.cli.main import main

        main(prog_name="windfc")
    except (KeyboardInterrupt, Exception):
        if not interruptions:
            raise
        sys.stderr.write("Stopped.\n")
        sys.exit(130)


if __name__ == "__main__":
    run()
