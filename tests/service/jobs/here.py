"""Running a queued job in the test's own process, which saves starting one."""

from service.jobs.kinds.registry import KINDS
from service.jobs.queue import leases, process
from service.jobs.queue.kind import Work


def run_next(context, **settings) -> None:
    """Run the oldest waiting job of an app that runs none itself."""
    settings = context.settings.model_copy(update=settings)
    lease = leases.claim(context.database, KINDS, settings)

    def progress(stage: str, done: float) -> None:
        assert stage
        assert 0 <= done <= 1

    work = Work(lease.job_id, settings, context.database, context.parameter_sets, progress)
    if error := process._run(lease, work):
        leases.fail(context.database, lease, error)


def run_here(client, queued, **settings) -> str:
    """Run the job of a 202 answer, and give its address."""
    assert queued.status_code == 202, queued.text
    run_next(client.app.state.context, **settings)
    return queued.headers["location"]
