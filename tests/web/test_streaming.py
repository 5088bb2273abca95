import asyncio
import gzip
import threading

import aiohttp
import pytest
from aiohttp import test_utils, web

from pumplife.common.health import Health
from pumplife.web import serve, streaming
from tests.support.oracle import exactly
from tests.support.plants import DAY, T0, make_plant, plant_status, simple_pump, steady
from tests.support.service import metric


@pytest.mark.parametrize(
    ("offer", "compressed"),
    [
        ("gzip", True),
        ("deflate, GZIP ; q=0.5, br", True),
        ("*", True),
        (None, False),
        ("identity", False),
        ("deflate, zstd", False),
        ("gzip;q=0", False),
        ("*, gzip; q=0.000", False),
    ],
)
async def test_metrics_are_compressed_for_a_client_that_takes_gzip(tmp_path, offer, compressed):
    plant = make_plant(tmp_path, simple_pump(), http={"listen": "127.0.0.1:0"})
    status = plant_status(plant, steady(T0, T0 + DAY, speed=1200, load=5), T0 + DAY)
    options = {"auto_decompress": False, "skip_auto_headers": ["Accept-Encoding"]}
    async with serve(plant, lambda: status, Health()) as url, aiohttp.ClientSession(url, **options) as client:
        answer = await client.get("/metrics", headers={"Accept-Encoding": offer} if offer else {})
        body = await answer.read()
    assert answer.headers.get("Content-Encoding") == ("gzip" if compressed else None)
    assert answer.headers["Vary"] == "Accept-Encoding"
    text = (gzip.decompress(body) if compressed else body).decode()
    assert metric(text, "pumplife_system_life_consumed_ratio", pump="P-101") == exactly(24 / 375)
    assert "process_resident_memory_bytes" in text


@pytest.mark.parametrize("offer", ["gzip", "identity"])
async def test_a_large_answer_is_made_in_small_parts_beside_the_event_loop(offer):
    lines, threads, taken = [b"line %d\n" % number * 500 for number in range(1000)], set(), []

    def pieces():
        for line in lines:
            threads.add(threading.current_thread())
            taken.append(line)
            yield line

    async def answer(request):
        response = streaming.streamed(request, pieces(), "text/plain")
        assert not taken
        return response

    app = web.Application()
    app.router.add_get("/", answer)
    async with test_utils.TestClient(test_utils.TestServer(app)) as client:
        assert await (await client.get("/", headers={"Accept-Encoding": offer})).read() == b"".join(lines)
    assert threading.current_thread() not in threads
    assert max(map(len, streaming._parts(lines))) < 1.1e6 < 4e6 < sum(map(len, lines))  # noqa: SLF001


async def test_the_answer_to_an_old_client_has_an_end():
    async def answer(request):
        return streaming.streamed(request, [b"all", b" of it"], "text/plain")

    app = web.Application()
    app.router.add_get("/", answer)
    async with test_utils.TestServer(app) as server:
        reader, writer = await asyncio.open_connection(server.host, server.port)
        writer.write(b"GET / HTTP/1.0\r\nConnection: keep-alive\r\n\r\n")
        assert (await asyncio.wait_for(reader.read(), 30)).endswith(b"\r\n\r\nall of it")
        writer.close()
