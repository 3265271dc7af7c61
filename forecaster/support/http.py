"""HTTP GET for the data download and the weather client: one kind of failure, and retries with backoff."""

import http.client
import logging
import ssl
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from time import sleep
from typing import TypeVar

from forecaster import __version__

log = logging.getLogger(__name__)
T = TypeVar("T")

_PAUSES = (1, 2, 4)
_TIMEOUT = 30
_LONGEST_WAIT = 65
_BROKEN = (OSError, http.client.HTTPException)
_TRUST = (
    "Check this computer's clock and certificates. Behind a proxy that inspects traffic, put the path of "
    "its certificate in SSL_CERT_FILE"
)


class HttpFailure(Exception):
    """`passing` says that another try may work, at the earliest `wait` seconds from now."""

    def __init__(
        self, reason: str, *, passing: bool, status: int = 0, body: str = "", wait: float = 0
    ) -> None:
        super().__init__(reason)
        self.passing, self.status, self.body, self.wait = passing, status, body, wait


def _refusal(error: urllib.error.HTTPError) -> HttpFailure:
    body = b""
    with error, suppress(*_BROKEN):
        body = error.read(2000)
    wait = error.headers.get("Retry-After", "")
    return HttpFailure(
        f"HTTP {error.code} {error.reason}",
        passing=error.code in (408, 429) or error.code >= 500,
        status=error.code,
        body=body.decode("utf-8", "replace"),
        wait=int(wait) if wait.isdecimal() else 0,
    )


@contextmanager
def get(url: str, headers: Mapping[str, str] | None = None) -> Iterator[http.client.HTTPResponse]:
    """The reply, to be read with `blocks`. Only Range follows a redirect: another header may be a key."""
    try:
        request = urllib.request.Request(url, headers={"User-Agent": f"windfc/{__version__}"})
        for name, value in (headers or {}).items():
            (request.add_header if name == "Range" else request.add_unredirected_header)(name, value)
        reply = urllib.request.urlopen(request, timeout=_TIMEOUT)
    except urllib.error.HTTPError as error:
        raise _refusal(error) from None
    except (ValueError, http.client.InvalidURL) as error:
        raise HttpFailure(f"not a usable address ({error})", passing=False) from None
    except _BROKEN as error:
        reason = getattr(error, "reason", error)
        if isinstance(reason, ssl.SSLCertVerificationError):
            raise HttpFailure(f"its certificate is not trusted ({reason}). {_TRUST}", passing=False) from None
        raise HttpFailure(f"no answer ({reason})", passing=not isinstance(reason, str)) from None
    with reply:
        yield reply


def blocks(reply: http.client.HTTPResponse) -> Iterator[bytes]:
    """The body as it arrives. One that ends before its stated length is a failure."""
    try:
        while block := reply.read1(2**20):
            yield block
    except _BROKEN as error:
        raise HttpFailure(f"the reply broke off ({type(error).__name__})", passing=True) from None
    if getattr(reply, "length", None):
        raise HttpFailure("the reply broke off", passing=True)


def with_retries(attempt: Callable[[], T], what: str) -> T:
    """Try again after a passing failure, a little later each time."""
    for pause in _PAUSES:
        try:
            return attempt()
        except HttpFailure as failure:
            if not failure.passing or failure.wait > _LONGEST_WAIT:
                raise
            seconds = max(pause, failure.wait)
            log.info("%s: %s. Trying again in %.0f s.", what, failure, seconds)
            sleep(seconds)
    return attempt()
