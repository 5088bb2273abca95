"""Large answers, sent a part at a time, and with gzip to a client that takes it."""

import asyncio
import re
from collections.abc import AsyncIterator, Iterable, Iterator

from aiohttp import HttpVersion11, web
from isal import isal_zlib  # five times as fast as zlib

_PART_BYTES = 1 << 20  # sent whole, a large fleet's metrics would be in memory four times over
_FAST = 1  # a higher level saves little on metrics
_GZIP_FORMAT = isal_zlib.MAX_WBITS + 16
_REFUSED = re.compile(r"q=0(\.0*)?")


def streamed(request: web.Request, pieces: Iterable[bytes], content_type: str) -> web.Response:
    """An answer that holds `pieces`, joined. About a megabyte of them is taken at a time, in a thread."""
    headers, parts = {"Content-Type": content_type, "Vary": "Accept-Encoding"}, _parts(pieces)
    if _takes_gzip(",".join(request.headers.getall("Accept-Encoding", []))):
        headers["Content-Encoding"], parts = "gzip", _compressed(parts)
    response = web.Response(body=_beside_the_loop(parts), headers=headers)
    if request.version < HttpVersion11:  # it has no chunks, so only the end of the connection ends the answer
        response.force_close()
    return response


def _takes_gzip(accept_encoding: str) -> bool:
    offers = (each.partition(";") for each in "".join(accept_encoding.lower().split()).split(","))
    taken = {coding: not _REFUSED.fullmatch(weight) for coding, _, weight in offers}
    return taken.get("gzip", taken.get("*", False))


def _parts(pieces: Iterable[bytes]) -> Iterator[bytes]:
    waiting, size = [], 0
    for piece in pieces:
        waiting.append(piece)
        if (size := size + len(piece)) >= _PART_BYTES:
            yield b"".join(waiting)
            waiting, size = [], 0
    yield b"".join(waiting)


def _compressed(parts: Iterable[bytes]) -> Iterator[bytes]:
    compressor = isal_zlib.compressobj(_FAST, wbits=_GZIP_FORMAT)
    yield from map(compressor.compress, parts)
    yield compressor.flush()


async def _beside_the_loop(parts: Iterator[bytes]) -> AsyncIterator[bytes]:
    """The event loop also takes the broker's messages."""
    while (part := await asyncio.to_thread(next, parts, None)) is not None:
        if part:
            yield part
