"""What each worker does beside answering: jobs and periodic tasks."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from service.api.requests.context import Context
from service.jobs.queue import records
from service.jobs.queue.periodic import Periodic, repeat
from service.live import polling, scores
from service.store import publications, runs

_PATIENCE_S = 5


def periodic_tasks(context: Context) -> list[Periodic]:
    """Every task that repeats."""
    database, settings = context.database, context.settings
    return [
        Periodic("ping the database", 1, database.ping, each_worker=True),
        Periodic(
            "expire jobs",
            min(600, max(1, settings.job_retention_s / 10)),
            partial(records.expire, database, settings.job_retention_s),
        ),
        Periodic(
            "expire runs",
            min(60, max(1, settings.run_retention_s / 10)),
            partial(runs.expire, database, settings.run_retention_s),
        ),
        Periodic(
            "expire publications",
            600,
            partial(publications.expire, database, settings.run_retention_s),
        ),
        Periodic(
            "score dwells",
            scores.EVERY_S,
            partial(scores.take_scoring_turn, database, context.parameter_sets, context.forecasts),
            each_worker=True,
        ),
        *(
            Periodic(
                f"poll {feed_id}",
                min(1, settings.realtime_poll_s),
                partial(polling.poll, settings, database, context.realtime, feed_id),
                each_worker=True,
            )
            for feed_id in settings.realtime_urls
        ),
    ]


@contextmanager
def running(context: Context) -> Iterator[None]:
    """Work in the background for the length of the block."""
    stopping = threading.Event()
    threads = [
        threading.Thread(target=repeat, args=(task, context.database, stopping), name=task.name)
        for task in periodic_tasks(context)
    ]
    if context.settings.run_jobs:
        threads.append(threading.Thread(target=context.runner.run, name="jobs"))
    for thread in threads:
        thread.daemon = True  # One that waits for a dead database must not hold up the exit.
        thread.start()
    try:
        yield
    finally:
        stopping.set()
        context.runner.stop()
        context.publisher.stop()
        deadline = time.monotonic() + _PATIENCE_S
        for thread in threads:
            thread.join(max(0, deadline - time.monotonic()))
