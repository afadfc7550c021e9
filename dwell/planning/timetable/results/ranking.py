"""The stops, by their chance of overrunning."""

from statistics import mode
from typing import Any

import numpy as np

from dwell.arrays import Indices
from dwell.planning.timetable.results.rows import StopRanking
from dwell.planning.timetable.results.visits import Visits
from dwell.planning.timetable.schedule.feed import gtfs_time


def rank_stops(visits: Visits) -> tuple[StopRanking, ...]:
    """Stops without a scheduled dwell follow by the dwell they need, and their termini last."""
    stop, rows = visits.plan.day.visits.stop, np.flatnonzero(visits.ranked)
    rows = rows[np.argsort(stop[rows], kind="stable")]
    groups = np.split(rows, np.flatnonzero(np.diff(stop[rows])) + 1) if rows.size else []
    stops = sorted(
        (_summary(visits, own) for own in groups),
        key=lambda row: (
            1 + row["terminus"]
            if row["overrun_probability"] is None
            else -row["overrun_probability"],
            -row["recommended_dwell_s"],
            -row["mean_s"],
            row["stop_id"],
        ),
    )
    return tuple(StopRanking(rank=rank, **row) for rank, row in enumerate(stops, start=1))


def _summary(visits: Visits, rows: Indices) -> dict[str, Any]:
    plan, day, task = visits.plan, visits.plan.day, visits.task
    position = int(day.visits.stop[rows[0]])
    stated, overrun = rows[plan.scheduled_dwell_s[rows] > 0], visits["overrun_probability"]
    worst = rows[np.lexsort((visits["reliable_s"][rows], np.nan_to_num(overrun[rows], nan=-1)))[-1]]
    longest_s = int(visits.recommended_s[rows].max())
    enough = np.flatnonzero(visits.exceeding[position][1:] / len(rows) <= 1 - task.reliability)
    return {
        "stop_id": day.feed.stops[position].id,
        "stop_name": day.feed.stops[position].name,
        "terminus": not plan.calling[rows[0]],
        "visits": len(rows),
        "mean_s": round(float(visits["mean_s"][rows].mean()), 4),
        "scheduled_dwell_s": mode(plan.scheduled_dwell_s[stated].tolist()) if stated.size else None,
        "overrun_probability": round(float(overrun[stated].mean()), 4) if stated.size else None,
        "recommended_dwell_s": min([longest_s, *(task.step_s * (enough[:1] + 1)).tolist()]),
        "longest_recommended_dwell_s": longest_s,
        "worst_trip_id": day.runs[day.run_of_visit[worst]].trip.id,
        "worst_departure_time": gtfs_time(int(day.visits.departure_s[worst])),
        "worst_overrun_probability": float(overrun[worst]) if stated.size else None,
    }
