"""Signs and posts one signal over and over with aiohttp. For each line on its input it prints a rate."""

import asyncio
import json
import sys
import time
from itertools import cycle, islice

import aiohttp
import uvloop

from benchmarks.signals.baseline.shared import STRUCTURED, new_signal
from zorgbus.contracts import webhooks

POSTS, IN_FLIGHT = 20_000, 100


async def posts_per_second(url, secrets):
    signal_id, body = new_signal("s1", {"id": "posts-alone", "type": "any", "data": {"subject": "999990007"}})
    turns = islice(cycle(secrets.items()), POSTS)

    async def keep_posting():
        for application, secret in turns:
            headers = STRUCTURED | webhooks.sign([secret], str(signal_id), body)
            async with session.post(f"{url}/{application}", data=body, headers=headers) as answer:
                assert answer.status == 204

    async with aiohttp.ClientSession(cookie_jar=aiohttp.DummyCookieJar()) as session:
        started = time.perf_counter()
        await asyncio.gather(*(keep_posting() for _ in range(IN_FLIGHT)))
        return POSTS / (time.perf_counter() - started)


for line in sys.stdin:
    print(uvloop.run(posts_per_second(**json.loads(line))), flush=True)
