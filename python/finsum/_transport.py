"""One request over HTTP or HTTPS, for the downloads of the finsum command."""

import http.client
import os
import urllib.error
import urllib.request
from collections.abc import Callable
from typing import Any, NamedTuple

SCHEMES = ("http", "https")
TIMEOUT_SECONDS = 60
PIECE_BYTES = 1 << 16
PARTIAL_CONTENT = 206


class Answer(NamedTuple):
    """As datasets/transport.h has it."""

    fault: str = ""
    status: int = 0
    ignores_ranges: bool = False
    bad_address: bool = False


class _WebRedirections(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *arguments: Any, **keywords: Any) -> urllib.request.Request | None:
        request = super().redirect_request(*arguments, **keywords)
        return request if request and request.type in SCHEMES else None


def _receive(response: Any, receive: Callable[[bytes, float], bool]) -> Answer:
    total = response.length or 0
    while piece := response.read1(PIECE_BYTES):
        if not receive(piece, total):
            break
    return Answer(f"the transfer ended {response.length} bytes early" if response.length else "")


def ask(address: bytes, start: int, receive: Callable[[bytes, float], bool]) -> Answer:
    """Gives `receive` the bytes from `start` on, until it returns False."""
    try:
        url = os.fsdecode(address)
        # As for curl, an address may leave out its scheme.
        request = urllib.request.Request(url if "://" in url else f"http://{url}")
        if request.type not in SCHEMES:
            raise ValueError("only http and https are supported")
        if start:
            request.add_header("Range", f"bytes={start}-")
        opener = urllib.request.build_opener(_WebRedirections)
        with opener.open(request, timeout=TIMEOUT_SECONDS) as response:
            if start and response.status != PARTIAL_CONTENT:
                return Answer("the server takes no ranges", response.status, ignores_ranges=True)
            return _receive(response, receive)
    except urllib.error.HTTPError as error:
        return Answer(f"the server answered {error.code} {error.reason}", error.code)
    except (ValueError, http.client.InvalidURL) as error:
        return Answer(str(error), bad_address=True)
    except (OSError, http.client.HTTPException) as error:
        return Answer(str(getattr(error, "reason", error)) or type(error).__name__)
