"""Applying a GTFS-Realtime message to the runs of a stored feed."""

import threading
import time
from collections import Counter
from datetime import date, datetime
from functools import cache, partial
from typing import NamedTuple

from cachetools import LRUCache
from sqlalchemy import Connection, update

from dwell.errors import InputError
from dwell.formats.gtfs.realtime import read_trip_updates
from dwell.live.facts import Facts, merged
from dwell.live.plan import LivePlan, TimetabledTrip
from dwell.live.realtime.reasons import Finding, UnmatchedError
from dwell.live.realtime.timetable import LiveDay
from dwell.live.realtime.trip_facts import STATED, trip_facts
from dwell.live.realtime.trip_matching import Match, match_trip
from dwell.live.realtime.trip_updates import TripUpdate, TripUpdates
from dwell.live.run import LiveRun
from dwell.parameters.model import Parameters
from dwell.planning.timetable import DayPlan, service_day
from dwell.prediction import ResultModel
from service.live.instants import instant
from service.settings import Settings
from service.store import feeds, runs, totals
from service.store.database import Database, upsert
from service.store.errors import ConflictError
from service.store.feeds import Feeds, StoredFeed
from service.store.parameter_sets import ParameterSets
from service.store.runs import StoredRun
from service.store.tables.live import realtime_sources

_LISTED = 200
_DAYS_KEPT = 6
_CLOCK_ERROR_S = 300
_FIRST_S = 1e9
# Other writers get their turn in between.
_RUNS_AT_ONCE = 100


class MessageFinding(ResultModel):
    """A part of a message that was left out, or is worth knowing of."""

    reason: str
    """Such as `unknown_trip`. Later releases may add others."""
    entity_id: str | None
    trip_id: str | None
    stop_sequence: int | None
    stop_id: str | None


class MessageSummary(ResultModel):
    """What became of a message."""

    timestamp: datetime | None
    trips: int
    """Trip updates in the message."""
    matched_trips: int
    changed_runs: int
    """0 for a message that has been applied before."""
    reasons: dict[str, int]
    findings: tuple[MessageFinding, ...]
    """The first 200, taking each reason in turn."""
    warnings: tuple[str, ...]
    """What was assumed in planning the runs that are new."""


class _Matched(NamedTuple):
    update: TripUpdate
    match: Match
    trip: TimetabledTrip
    facts: Facts


class Realtime:
    """Keeps the last service days, under the digest of the feed that they were made from."""

    def __init__(
        self, settings: Settings, database: Database, stored: Feeds, sets: ParameterSets
    ) -> None:
        self._settings, self._database, self._feeds, self._sets = settings, database, stored, sets
        self._days: LRUCache[object, LiveDay | None] = LRUCache(_DAYS_KEPT)
        self._plans: LRUCache[object, DayPlan] = LRUCache(_DAYS_KEPT)
        self._planning = threading.Lock()

    def apply(self, feed_id: str, data: bytes) -> MessageSummary:
        """Use what can be matched, and count the rest. Blocks. Raises `InputError`."""
        feed, message = self._feeds.get(feed_id), read_trip_updates(data)
        findings = [Finding("not_a_trip_update", entity) for entity in message.other_entities]
        sent_s = self._sent_s(message, findings)
        matched = self._match(feed, message, sent_s, findings)
        ids, warnings, changed = list(matched), dict[str, None](), 0
        for start in range(0, len(ids), _RUNS_AT_ONCE):
            some = {run_id: matched[run_id] for run_id in ids[start : start + _RUNS_AT_ONCE]}
            plans = self._plans_for(feed, some, findings, warnings)
            changed += self._merge(feed, some, plans, findings)
        reasons = Counter(finding.reason for finding in findings)
        used = len(matched) - reasons["unusable_trip"] - reasons["too_many_runs"]
        amounts = {"messages": 1, "trips": len(message.trips), "matched_trips": used}
        with self._database.write(feeds.lock_name(feed_id)) as connection:
            _check_current(connection, feed)
            _note_message(connection, feed_id, sent_s)
            counted = amounts | {str(reason): count for reason, count in reasons.items()}
            totals.add(connection, feeds.lock_name(feed_id), counted)
        return MessageSummary(
            timestamp=instant(sent_s),
            trips=len(message.trips),
            matched_trips=used,
            changed_runs=changed,
            reasons=dict(sorted(reasons.items())),
            findings=_sample(findings),
            warnings=tuple(warnings),
        )

    def _sent_s(self, message: TripUpdates, findings: list[Finding]) -> float:
        now_s, sent_s = time.time(), message.timestamp_s
        if sent_s is None:
            findings.append(Finding("no_timestamp"))
            own = (trip.timestamp_s or 0 for trip in message.trips)
            return max((at_s for at_s in own if _FIRST_S <= at_s <= now_s), default=int(now_s))
        if not _FIRST_S <= sent_s <= now_s + _CLOCK_ERROR_S:
            # It would overrule every later message.
            cause = f"should be Unix seconds from 2001 up to now ({now_s:.0f}), got {sent_s}"
            raise InputError(cause, place="header.timestamp", source="message")
        if now_s - sent_s > self._settings.realtime_max_age_s:
            findings.append(Finding("stale_message"))
        return sent_s

    def _match(
        self, feed: StoredFeed, message: TripUpdates, sent_s: float, findings: list[Finding]
    ) -> dict[str, _Matched]:
        stations = {stop.id: stop.station for stop in feed.feed.stops}
        days = cache(partial(self._day, feed))
        matched: dict[str, _Matched] = {}
        # Newest first, so that of two updates for one train the older is the duplicate.
        for trip in sorted(message.trips, key=lambda trip: -(trip.timestamp_s or sent_s)):
            age_s = sent_s - (trip.timestamp_s or sent_s)
            try:
                match = match_trip(trip, feed.feed, days, sent_s)
                # A cancellation holds however long ago it was decided.
                if trip.kind != "cancelled" and age_s > self._settings.realtime_max_age_s:
                    raise UnmatchedError("stale_trip")
                if (run_id := match.day.run_id(match.run)) in matched:
                    raise UnmatchedError("duplicate_trip")
            except UnmatchedError as error:
                findings.append(Finding(error.reason, trip.entity_id, trip.trip_id))
                continue
            if trip.start_date is None:
                findings.append(Finding("no_start_date", trip.entity_id, trip.trip_id))
            timetabled = match.day.trip(match.run)
            facts, found = trip_facts(trip, timetabled.calls, stations, float(sent_s))
            matched[run_id] = _Matched(trip, match, timetabled, facts)
            findings += found
        return matched

    def _day(self, feed: StoredFeed, day: date) -> LiveDay | None:
        key = feed.id, feed.sha256, day
        with self._planning:
            if key not in self._days:
                services = feed.feed.calendar.services(day)
                runs_any = any(trip.service_id in services for trip in feed.feed.trips.values())
                found = LiveDay(service_day(feed.feed, day), feed.id) if runs_any else None
                self._days[key] = found
            return self._days[key]

    def _day_plan(self, feed: StoredFeed, day: LiveDay, parameters: Parameters) -> DayPlan:
        key = feed.id, feed.sha256, day.day.date, parameters.name
        with self._planning:
            if key not in self._plans:
                self._plans[key] = feed.plan(day.day, parameters)
            return self._plans[key]

    def _plans_for(
        self,
        feed: StoredFeed,
        matched: dict[str, _Matched],
        findings: list[Finding],
        warnings: dict[str, None],
    ) -> dict[str, LivePlan]:
        """Made before the lock is taken, since planning a day takes long."""
        with self._database.read() as connection:
            plans = {key: found.run.plan for key, found in runs.find(connection, matched).items()}
        parameters = self._sets.get()
        for run_id, (trip, match, timetabled, _) in matched.items():
            if run_id not in plans:
                plan = self._day_plan(feed, match.day, parameters)
                warnings.update(dict.fromkeys(plan.warnings))
                try:
                    plans[run_id] = LivePlan(scenario=plan.scenario(match.run), trip=timetabled)
                except InputError as error:
                    findings.append(Finding("unusable_trip", trip.entity_id, trip.trip_id))
                    warnings[str(error)] = None
        return plans

    def _merge(
        self,
        feed: StoredFeed,
        matched: dict[str, _Matched],
        plans: dict[str, LivePlan],
        findings: list[Finding],
    ) -> int:
        group, changed = runs.group_of(None, feed.id), 0
        with self._database.write(group) as connection:
            _check_current(connection, feed)
            known = runs.find(connection, plans)
            room = runs.room(connection, self._settings.max_runs)
            for run_id, plan in plans.items():
                trip, _, _, facts = matched[run_id]
                before = known[run_id].run if run_id in known else None
                if before and known[run_id].group != group:
                    findings.append(Finding("unusable_trip", trip.entity_id, trip.trip_id))
                    continue
                if before is None and (room := room - 1) < 0:
                    findings.append(Finding("too_many_runs", trip.entity_id, trip.trip_id))
                    continue
                if before and before.facts[STATED][0] > facts[STATED][0]:
                    findings.append(Finding("out_of_order", trip.entity_id, trip.trip_id))
                facts = merged((before.facts, facts)) if before else facts
                if before is None or facts != before.facts:
                    run = LiveRun(run_id, before.plan if before else plan, facts)
                    runs.save(connection, StoredRun(run, None, feed.id), before)
                    changed += 1
            if changed:
                runs.revise(connection, group)
        return changed


def ensure_source(connection: Connection, feed_id: str) -> None:
    """Give a stored feed its row for the state of its messages."""
    first = upsert(connection, realtime_sources).values(feed_id=feed_id, failures=0)
    connection.execute(first.on_conflict_do_nothing())


def _note_message(connection: Connection, feed_id: str, sent_s: float) -> None:
    ensure_source(connection, feed_id)
    source = realtime_sources.c
    newer = (source.feed_id == feed_id) & (source.message_s.is_(None) | (source.message_s < sent_s))
    connection.execute(update(realtime_sources).where(newer).values(message_s=sent_s))


def _check_current(connection: Connection, feed: StoredFeed) -> None:
    if feeds.current_sha256(connection, feed.id) != feed.sha256:
        raise ConflictError("the feed was replaced or deleted meanwhile; send the message again")


def _sample(findings: list[Finding]) -> tuple[MessageFinding, ...]:
    seen: Counter[str] = Counter()
    ranked = []
    for finding in findings:
        seen[finding.reason] += 1
        ranked.append((seen[finding.reason], finding))
    ranked.sort(key=lambda pair: pair[0])
    return tuple(MessageFinding(**finding._asdict()) for _, finding in ranked[:_LISTED])
