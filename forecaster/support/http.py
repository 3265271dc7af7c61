"""HTTP GET, with one kind of failure."""

import urllib.request
from collections.abc import Mapping
from urllib.parse import urlsplit

import urllib3

from forecaster import __version__

_TIMEOUT_SECONDS = 30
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


def _connections(url: str) -> urllib3.PoolManager:
    """Through the proxy that the environment names for this address, if any."""
    address = urlsplit(url)
    proxy = urllib.request.getproxies().get(address.scheme)
    if not proxy or urllib.request.proxy_bypass(address.netloc):
        return urllib3.PoolManager()
    login = urllib3.make_headers(proxy_basic_auth=urllib3.util.parse_url(proxy).auth)
    return urllib3.ProxyManager(proxy if "://" in proxy else f"http://{proxy}", proxy_headers=login)


def get(url: str, private_headers: Mapping[str, str], most_bytes: int) -> bytes:
    """The reply's body. A redirect to another host does not get the `private_headers`."""
    only_redirects = urllib3.Retry(
        connect=0,
        read=0,
        other=0,
        respect_retry_after_header=False,
        remove_headers_on_redirect=private_headers,
    )
    headers = {"User-Agent": f"windfc/{__version__}", **private_headers}
    try:
        with _connections(url) as pool:
            reply = pool.request(
                "GET",
                url,
                headers=headers,
                retries=only_redirects,
                timeout=_TIMEOUT_SECONDS,
                preload_content=False,
            )
            body = reply.read(most_bytes + 1) + reply.read(1)  # Only a second read notices a cut body.
    except urllib3.exceptions.MaxRetryError as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error.reason):
            raise HttpFailure(f"its certificate is not trusted. {_TRUST}", passing=False) from None
        raise HttpFailure(f"no answer ({error.reason})", passing=True) from None
    except ValueError as error:
        raise HttpFailure(f"not a usable address ({error})", passing=False) from None
    except urllib3.exceptions.HTTPError as error:
        raise HttpFailure(f"the reply broke off ({type(error).__name__})", passing=True) from None
    if len(body) > most_bytes:
        raise HttpFailure("a reply far longer than was asked for", passing=False)
    if reply.status >= 300:
        wait = reply.headers.get("Retry-After", "")
        raise HttpFailure(
            f"HTTP {reply.status} {reply.reason}",
            passing=reply.status in (408, 429) or reply.status >= 500,
            status=reply.status,
            body=body[:2000].decode("utf-8", "replace"),
            wait=int(wait) if wait.isdecimal() else 0,
        )
    return body
