"""One write request to InfluxDB, by either API, and its answer."""

import asyncio
import base64
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable

import aiohttp

from pumplife.common.data_classes import dataclass
from pumplife.config import InfluxSettings

_LONGEST_WAIT_SECONDS = 300
_MAX_ANSWER_BYTES = 64 << 10


@dataclass(frozen=True)
class Answer:
    """What InfluxDB said to one write. `retry_after` is in seconds."""

    status: int
    """The HTTP status; 0 if there was none."""
    text: str = ""
    retry_after: float | None = None

    @property
    def stored(self) -> bool:
        """Whether the lines were taken. InfluxDB Cloud may answer 201; a 200 is some other server's page."""
        return self.status in {201, 204}


Write = Callable[[str], Awaitable[Answer]]


@contextlib.asynccontextmanager
async def influx_writer(settings: InfluxSettings) -> AsyncIterator[Write]:
    """Yields a function that writes line protocol. A fault of the network is an answer with status 0."""
    tls = await asyncio.to_thread(settings.tls.context)
    url, query, headers = _request(settings)
    async with aiohttp.ClientSession(
        connector=aiohttp.TCPConnector(ssl=tls),
        timeout=aiohttp.ClientTimeout(settings.timeout),
        headers=headers | {"Content-Type": "text/plain; charset=utf-8"},
    ) as session:

        async def write(body: str) -> Answer:
            try:
                async with session.post(url, params=query, data=body.encode(), allow_redirects=False) as sent:
                    return await _answer(sent)
            except (aiohttp.ClientError, OSError) as error:
                # The text of a response error would quote the request, token and all.
                quiet = isinstance(error, aiohttp.ClientResponseError | TimeoutError)
                return Answer(0, type(error).__name__ if quiet else str(error))

        yield write


def _request(settings: InfluxSettings) -> tuple[str, dict[str, str], dict[str, str]]:
    """The URL, its query, and the headers."""
    if settings.api == "v1":
        query = {"db": settings.database or "", "rp": settings.retention_policy or ""}
        login = f"{settings.username}:{settings.password.get_secret_value() if settings.password else ''}"
        basic = f"Basic {base64.b64encode(login.encode()).decode()}"
        return f"{settings.url}/write", query, {"Authorization": basic} if settings.username else {}
    # The API requires an organisation, though only InfluxDB 2 reads it.
    query = {"org": settings.org or "-", "bucket": settings.bucket or "", "precision": "ns"}
    headers = {"Authorization": f"Token {settings.token.get_secret_value()}"} if settings.token else {}
    return f"{settings.url}/api/v2/write", query, headers | {"Accept": "application/json"}


async def _answer(response: aiohttp.ClientResponse) -> Answer:
    try:
        body = await response.content.readexactly(_MAX_ANSWER_BYTES)
    except asyncio.IncompleteReadError as whole:
        body = whole.partial
    wait = response.headers.get("Retry-After", "")
    retry_after = min(int(wait), _LONGEST_WAIT_SECONDS) if wait.isdecimal() else None
    return Answer(response.status, " ".join(body.decode(errors="replace").split())[:300], retry_after)
