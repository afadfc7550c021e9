"""Tasks that repeat, such as expiry and polling."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass

from sqlalchemy import update

from service.store.database import Database, clock, upsert
from service.store.errors import UNAVAILABLE, reason
from service.store.tables.jobs import task_turns

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Periodic:
    """`run` is called in a thread of its own, first at the start. It should be short and light."""

    name: str
    every_s: float
    run: Callable[[], object]
    each_worker: bool = False
    """Otherwise one worker of all hosts takes each turn. A run longer than that may overlap."""


def take_turn(database: Database, name: str, every_s: float) -> bool:
    """Whether this caller is the one to run the task now."""
    with database.write() as connection:
        moment, due = clock(connection), task_turns.c.due
        first = upsert(connection, task_turns).values(name=name, due=0)
        connection.execute(first.on_conflict_do_nothing())
        # Further off than one interval: the clock was set back or the interval shortened.
        is_due = (due <= moment) | (due > moment + 2 * every_s)
        taken = update(task_turns).where(task_turns.c.name == name, is_due)
        return connection.execute(taken.values(due=moment + every_s)).rowcount > 0


def repeat(task: Periodic, database: Database, stopping: threading.Event) -> None:
    """Run a task until told to stop. A failure is logged, and the next turn comes as usual."""
    while not stopping.is_set():
        try:
            if task.each_worker or take_turn(database, task.name, task.every_s):
                task.run()
        except UNAVAILABLE as error:
            fields = {"task": task.name, "cause": reason(error)}
            _log.warning("task skipped", extra={"fields": fields})
        except Exception:
            _log.exception("task failed", extra={"fields": {"task": task.name}})
        stopping.wait(task.every_s)
