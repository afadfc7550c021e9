"""Live metrics. They are read from the database, so every worker and host gives the same."""

from collections.abc import Iterator, Mapping
from typing import get_args

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import func, select

from dwell.live.accuracy import COVERED_LEVELS
from dwell.live.realtime.reasons import REASONS
from dwell.live.run import RunState
from service.live import scores
from service.store import feeds, runs, totals
from service.store.database import Database, clock
from service.store.tables.live import realtime_sources, run_visits

_SCORES = {
    "scored": ("scored_dwells", "Measured dwells that were compared with their forecast."),
    "left_out": ("left_out_dwells", "Measured dwells that say nothing about the forecast."),
    "absolute_error_s": ("absolute_error_seconds", "Distance from the predicted median."),
    "measured_s": ("measured_seconds", "Sum of the scored dwells."),
    "predicted_s": ("predicted_seconds", "Sum of their predicted means."),
}
_MESSAGES = {
    "messages": "Realtime messages applied.",
    "trips": "Trip updates in them.",
    "matched_trips": "Trip updates that were matched to a run.",
}


class LiveMetrics(Collector):
    """Labels come from fixed sets, or are the ids of the few stored feeds."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[Metric]:
        source = realtime_sources.c
        with self._database.read() as connection:
            scored = totals.read(connection, scores.SCOPE)
            by_feed = {
                feed_id: totals.read(connection, feeds.lock_name(feed_id))
                for feed_id in feeds.ids(connection)
            }
            states = runs.counts(connection)
            waiting = connection.scalar(
                select(func.count()).select_from(run_visits).where(scores.UNSCORED)
            )
            ages = select(source.feed_id, clock(connection) - source.message_s)
            ages_s = {row[0]: row[1] for row in connection.execute(ages) if row[1] is not None}

        for key, (name, text) in _SCORES.items():
            yield CounterMetricFamily(f"dwell_live_{name}", text, value=scored.get(key, 0))
        covered = {str(level): scored.get(f"covered {level}", 0) for level in COVERED_LEVELS}
        text = "Scored dwells at or below the predicted quantile."
        yield _family(CounterMetricFamily, "live_covered_dwells", text, "level", covered)
        text = "Measured dwells that wait to be scored."
        yield GaugeMetricFamily("dwell_live_pending_dwells", text, value=waiting or 0)
        by_state = {state: states.get(state, 0) for state in get_args(RunState)}
        yield _family(GaugeMetricFamily, "live_runs", "Stored runs.", "state", by_state)

        yield from _realtime(by_feed)
        text = "Time since the newest message was made."
        yield _family(GaugeMetricFamily, "realtime_message_age_seconds", text, "feed", ages_s)


def _realtime(by_feed: Mapping[str, Mapping[str, float]]) -> Iterator[Metric]:
    for key, text in _MESSAGES.items():
        values = {feed_id: sums.get(key, 0) for feed_id, sums in by_feed.items()}
        yield _family(CounterMetricFamily, f"realtime_{key}", text, "feed", values)
    text = "Parts of messages that were left out or are unusual."
    findings = CounterMetricFamily("dwell_realtime_findings", text, labels=["feed", "reason"])
    polls = CounterMetricFamily("dwell_realtime_polls", "Polls.", labels=["feed", "outcome"])
    for feed_id, sums in by_feed.items():
        for reason in REASONS:
            findings.add_metric([feed_id, reason], sums.get(reason, 0))
        for outcome in ("succeeded", "failed"):
            polls.add_metric([feed_id, outcome], sums.get(f"polls {outcome}", 0))
    yield from (findings, polls)


def _family(
    kind: type[CounterMetricFamily | GaugeMetricFamily],
    name: str,
    text: str,
    label: str,
    values: Mapping[str, float],
) -> Metric:
    family = kind(f"dwell_{name}", text, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
