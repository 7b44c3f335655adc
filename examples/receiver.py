"""Receives signals, and prints each one once.

SECRET=whsec_… PORT=8099 python examples/receiver.py
"""

import os

from aiohttp import web

from zorgbus.client import BadSignature, verify_signal

seen: set[str] = set()  # in a real application: a unique key in its database


async def receive(request: web.Request) -> web.Response:
    try:
        signal = verify_signal(os.environ["SECRET"], request.headers, await request.read())
    except BadSignature:
        return web.Response(status=401)
    if signal and signal.id not in seen:  # an operator's test signal gives None
        seen.add(signal.id)
        print("New data of type", signal.data.object, "for", signal.data.subscription_id, flush=True)
    return web.Response(status=204)


app = web.Application()
app.router.add_post("/signals", receive)
web.run_app(app, host="127.0.0.1", port=int(os.environ.get("PORT", "8099")), print=None)
