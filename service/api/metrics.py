"""`GET /metrics`, and the counting behind it."""

import os
from collections.abc import Iterator
from contextlib import suppress
from http import HTTPMethod

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Counter,
    Histogram,
    Metric,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from service.api.requests.context import AppContext, Context
from service.jobs.kinds.registry import KINDS
from service.jobs.queue import records
from service.store.errors import UNAVAILABLE

router = APIRouter(tags=["operation"])

_BUCKETS_S = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)
_METHODS = frozenset(HTTPMethod.__members__)


class RequestMetrics:
    """Labels come from fixed sets, so that no client can make the registry grow."""

    def __init__(self, registry: CollectorRegistry) -> None:
        self._requests = Counter(
            "dwell_http_requests",
            "Requests answered.",
            ["method", "route", "status"],
            registry=registry,
        )
        self._durations = Histogram(
            "dwell_http_request_duration_seconds",
            "Time to answer.",
            ["route"],
            buckets=_BUCKETS_S,
            registry=registry,
        )
        self._series: dict[tuple[str, str, int], tuple[Counter, Histogram]] = {}

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        """Note a request. `route` is the pattern that matched, or empty."""
        labels = (method if method in _METHODS else "other", route or "other", int(status))
        if (series := self._series.get(labels)) is None:
            series = (self._requests.labels(*labels), self._durations.labels(labels[1]))
            self._series[labels] = series
        series[0].inc()
        series[1].observe(seconds)


class _Scrape(Collector):
    def __init__(self, context: Context) -> None:
        self._context = context

    def collect(self) -> Iterator[Metric]:
        if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
            yield from MultiProcessCollector(None).collect()  # type: ignore[no-untyped-call]
        else:
            for metric in self._context.registry.collect():
                # Several workers have no such series, and their number must not change the names.
                metric.samples = [
                    one for one in metric.samples if not one.name.endswith("_created")
                ]
                yield metric
            yield from ProcessCollector(registry=None).collect()
        state, stored = self._context.health.check(), None
        if state.is_up:
            with suppress(*UNAVAILABLE):
                others = [one for source in self._context.collectors for one in source.collect()]
                stored = [*self._stored(), *others]
        yield from stored or ()
        yield GaugeMetricFamily("dwell_database_up", "Whether it answers.", value=bool(stored))
        yield GaugeMetricFamily(
            "dwell_database_writable", "Whether it takes writes.", value=not state.fault
        )

    def _stored(self) -> Iterator[Metric]:
        with self._context.database.read() as connection:
            counts = records.counts(connection)
        jobs = GaugeMetricFamily("dwell_jobs", "Jobs in the database.", labels=["kind", "state"])
        for kind in KINDS:
            for state in records.STATES:
                jobs.add_metric([kind.name, state], counts.get((kind.name, state), 0))
        yield jobs
        active = GaugeMetricFamily(
            "dwell_active_parameter_set_info", "Always 1.", labels=["parameter_set"]
        )
        active.add_metric([self._context.parameter_sets.resolve()], 1)
        yield active


@router.get("/metrics", operation_id="get_metrics", response_class=PlainTextResponse)
def metrics(context: AppContext) -> Response:
    """Prometheus metrics, added up over the workers of this server."""
    return Response(generate_latest(_Scrape(context)), media_type=CONTENT_TYPE_LATEST)
