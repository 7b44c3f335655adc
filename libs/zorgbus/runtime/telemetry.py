"""OpenTelemetry. Metrics are always at /metrics; spans are made when an OTLP endpoint is set."""

import asyncio
import logging
import os
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TypeVar

from opentelemetry import trace
from opentelemetry.exporter.prometheus import PrometheusMetricReader
from opentelemetry.metrics import Observation
from opentelemetry.sdk.metrics import MeterProvider
from opentelemetry.sdk.metrics.export import MetricReader, PeriodicExportingMetricReader
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor
from opentelemetry.trace import INVALID_SPAN, Span, SpanKind, StatusCode
from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator
from prometheus_client import CollectorRegistry, generate_latest

from zorgbus.contracts.model import Model
from zorgbus.runtime.lifecycle import Unavailable

log = logging.getLogger(__name__)

SECONDS_BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600, 3600)

# One number, or a number per value of the gauge's label; None while there is nothing to measure.
Reading = float | Mapping[str, float] | None

Traced = TypeVar("Traced", bound=Model)

_PROPAGATOR = TraceContextTextMapPropagator()


def current_traceparent() -> str | None:
    carrier: dict[str, str] = {}
    _PROPAGATOR.inject(carrier)
    return carrier.get("traceparent")


def _exports(signal: str) -> bool:
    return os.getenv(f"OTEL_{signal}_EXPORTER") != "none" and bool(
        os.getenv("OTEL_EXPORTER_OTLP_ENDPOINT") or os.getenv(f"OTEL_EXPORTER_OTLP_{signal}_ENDPOINT")
    )


class Telemetry:
    def __init__(self, service: str) -> None:
        resource = Resource.create({"service.name": service, "service.namespace": "zorgbus"})
        self._registry = CollectorRegistry()
        readers: list[MetricReader] = [
            PrometheusMetricReader(scope_info_enabled=False, registry=self._registry)
        ]
        self.pushes_metrics = _exports("METRICS")
        if self.pushes_metrics:
            from opentelemetry.exporter.otlp.proto.http.metric_exporter import OTLPMetricExporter

            readers.append(PeriodicExportingMetricReader(OTLPMetricExporter()))
        self._meters = MeterProvider(readers, resource, shutdown_on_exit=False)
        self.meter = self._meters.get_meter("zorgbus")

        self._tracers = TracerProvider(resource=resource, shutdown_on_exit=False)
        self._tracer = self._tracers.get_tracer("zorgbus")
        self.tracing = _exports("TRACES")
        if self.tracing:
            from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter

            self._tracers.add_span_processor(BatchSpanProcessor(OTLPSpanExporter()))
        self._gauges: list[Callable[[], Awaitable[None]]] = []

    def span(
        self, name: str, parent: str | None = None, kind: SpanKind = SpanKind.INTERNAL
    ) -> AbstractContextManager[Span]:
        """Makes a span current. Its parent is the given traceparent, or else the span around it."""
        return self._span(name, parent, kind) if self.tracing else nullcontext(INVALID_SPAN)

    @contextmanager
    def _span(self, name: str, parent: str | None, kind: SpanKind) -> Iterator[Span]:
        context = _PROPAGATOR.extract({"traceparent": parent}) if parent else None
        # An exception's text may quote personal data, so only its type is recorded.
        with self._tracer.start_as_current_span(
            name, context, kind, record_exception=False, set_status_on_exception=False
        ) as span:
            try:
                yield span
            except Exception as error:
                span.set_status(StatusCode.ERROR, type(error).__name__)
                raise

    @contextmanager
    def continuing(self, name: str, items: list[Traced]) -> Iterator[list[Traced]]:
        """Yields a batch's items, each with a new span in its own trace as its traceparent.

        The items of one batch can belong to different traces, so each of those traces gets a span.
        """
        if not self.tracing:
            yield items
            return
        parents = [getattr(item, "traceparent", None) or "" for item in items]
        spans = {
            parent: self._tracer.start_span(
                name, _PROPAGATOR.extract({"traceparent": parent}), SpanKind.CONSUMER
            )
            for parent in set(parents)
        }
        carriers: dict[str, dict[str, str]] = {parent: {} for parent in spans}
        for parent, span in spans.items():
            _PROPAGATOR.inject(carriers[parent], trace.set_span_in_context(span))
        try:
            yield [
                item.model_copy(update=carriers[parent]) for item, parent in zip(items, parents, strict=True)
            ]
        finally:
            for span in spans.values():
                span.end()

    def gauge(
        self, name: str, description: str, read: Callable[[], Awaitable[Reading]], label: str = ""
    ) -> None:
        """A gauge that is read when the metrics are collected. It is absent while its source is down."""
        observations: list[Observation] = []

        async def refresh() -> None:
            try:
                reading = await asyncio.wait_for(read(), 3)
            except (Unavailable, TimeoutError):
                reading = None
            if isinstance(reading, Mapping):
                observations[:] = [Observation(value, {label: key}) for key, value in reading.items()]
            else:
                observations[:] = [] if reading is None else [Observation(reading)]

        self._gauges.append(refresh)
        self.meter.create_observable_gauge(name, [lambda _: list(observations)], description=description)

    async def refresh_gauges(self) -> None:
        for outcome in await asyncio.gather(*(refresh() for refresh in self._gauges), return_exceptions=True):
            if outcome is not None:
                log.error("A gauge could not be read", exc_info=outcome)

    async def prometheus_text(self) -> bytes:
        await self.refresh_gauges()
        return generate_latest(self._registry)

    def shut_down(self) -> None:
        self._tracers.shutdown()
        self._meters.shutdown(timeout_millis=3000)
