"""Requests to the Environment Agency's Hydrology API: paging, time-outs and errors in words."""

import json
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from time import monotonic
from typing import Any

from rca_core.errors import RcaError

BASE_URL = "https://environment.data.gov.uk/hydrology"
MOST_BYTES = 50_000_000  # in one response
MOST_ITEMS = 200_000  # in one list: over five centuries of days
_ONE_AT_A_TIME = threading.Lock()  # the service's rule, kept across all of a process's visitors

Item = dict[str, Any]


class ServiceError(RcaError):
    """The service gave no usable answer."""


def unreadable(detail: str) -> ServiceError:
    """The error for an answer that does not have the expected form."""
    return ServiceError(
        f"The Environment Agency's answer could not be read: {detail}. If your network has a "
        "sign-in page, sign in first; otherwise try again later, or upload a file."
    )


@dataclass(frozen=True)
class HydrologyApi:
    """The service at `base_url`. `timeout` is the longest silence, in seconds."""

    base_url: str = BASE_URL
    timeout: float = 60
    page_size: int = 20_000

    def all_items(self, path: str, query: Mapping[str, str]) -> list[Item]:
        """Every item of a list, of which the service silently sends only so many at once."""
        items: list[Item] = []
        previous = None
        while True:
            page, limit = self.page(path, query, self.page_size, offset=len(items))
            if page == previous or len(items) > MOST_ITEMS:
                raise unreadable("its pages never end")
            items += page
            if len(page) < limit:
                return items
            previous = page

    def page(
        self, path: str, query: Mapping[str, str], limit: int, offset: int = 0
    ) -> tuple[list[Item], int]:
        """One page of a list, and the limit that the service applied to it."""
        parameters = {**query, "_limit": str(limit)}
        if offset:
            parameters["_offset"] = str(offset)
        try:
            answer = json.loads(self._get(path, parameters))
        except (ValueError, RecursionError) as error:
            raise unreadable("it is not valid JSON") from error
        items = answer.get("items") if isinstance(answer, dict) else None
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise unreadable("it holds no list of items")
        match answer:
            case {"meta": {"limit": int(applied)}} if 0 < applied < limit:
                return items, applied
        return items, limit

    def _get(self, path: str, parameters: Mapping[str, str]) -> bytes:
        import requests

        try:
            with (
                _ONE_AT_A_TIME,
                requests.get(
                    self.base_url.rstrip("/") + path,
                    params=parameters,
                    headers={"Accept": "application/json", "User-Agent": "Headwater"},
                    timeout=(min(10, self.timeout), self.timeout),
                    stream=True,
                ) as response,
            ):
                if response.status_code != 200:
                    raise _refusal(response.status_code)
                body, deadline = bytearray(), monotonic() + 5 * self.timeout
                for chunk in response.iter_content(16_384):
                    body += chunk
                    if len(body) > MOST_BYTES:
                        raise unreadable(f"it is larger than {MOST_BYTES // 10**6} MB")
                    if monotonic() > deadline:
                        raise requests.ReadTimeout
                return bytes(body)
        except requests.ReadTimeout as error:
            raise ServiceError(
                "The Environment Agency took too long to answer. "
                "Try again later, or choose a shorter period."
            ) from error
        except requests.RequestException as error:
            raise ServiceError(
                f"The Environment Agency could not be reached at {self.base_url}, or the "
                "connection broke. Check that this computer is online and try again, "
                "or upload a file."
            ) from error


def _refusal(status: int) -> ServiceError:
    if status in (403, 429):
        reason = "it is turning requests away. Wait a few minutes and try again"
    elif status >= 500:
        reason = "its service has a fault. Try again later"
    elif status == 404:
        reason = "it does not know this station or address. Search for the station again"
    else:
        reason = "it did not accept the request. Try again later, or upload a file"
    return ServiceError(f"The Environment Agency answered with HTTP {status}: {reason}.")
