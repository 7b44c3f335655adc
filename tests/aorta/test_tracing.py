"""One trace follows an event from its intake, through the broker, to the delivery."""

import json

from tests.support import aorta
from tests.support.bus import AORTA
from tests.support.collector import Collector

ONWARD = [
    ("signal-handler", "ask who is subscribed"),
    ("subscription-register", "match subscriptions"),
    ("signal-handler", "make signals"),
    ("signal-handler", "deliver signal"),
]
HTTP_TRACE, AMQP_TRACE, PUBLISHER_SPAN = "a" * 32, "b" * 32, "c" * 16


async def test_each_step_is_a_child_of_the_last_from_publisher_to_receiver(bus, monkeypatch):
    with Collector() as collector:
        monkeypatch.setenv("OTEL_EXPORTER_OTLP_ENDPOINT", collector.url)
        await aorta.start(bus)
        receiver = await bus.subscriber()
        patient = (await aorta.subscribe(bus, receiver))["subject"]

        await bus.client("event-distributor", "publish").request(
            "POST",
            "/v1/events",
            json=aorta.event(patient),
            headers={"traceparent": f"00-{HTTP_TRACE}-{PUBLISHER_SPAN}-01"},
        )
        await aorta.publish_amqp(
            await bus.channel(),
            json.dumps(aorta.event(patient)).encode(),
            headers={"traceparent": f"00-{AMQP_TRACE}-{PUBLISHER_SPAN}-01"},
        )
        await receiver.signals(2)
        await bus.stop(*AORTA)

    for trace, intake in ((HTTP_TRACE, "POST /v1/events"), (AMQP_TRACE, "accept over AMQP")):
        children = {
            s.parent_span_id.hex(): (service, s)
            for service, s in collector.spans()
            if s.trace_id.hex() == trace
        }
        chain, parent = [], PUBLISHER_SPAN
        while parent in children:
            service, span = children[parent]
            chain.append((service, span.name))
            parent = span.span_id.hex()
        assert chain == [("event-distributor", intake), *ONWARD]
        assert f"00-{trace}-{parent}-01" in [post.headers["traceparent"] for post in receiver.posts]
    assert any(
        path == "/v1/metrics" and b"zorgbus_signal_attempts" in body for path, body in collector.exports
    )
    assert not any(patient.encode() in body for _, body in collector.exports)
