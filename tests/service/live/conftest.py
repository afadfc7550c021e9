from collections.abc import Callable, Iterator
from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from service.api import create_app
from service.settings import Settings


@pytest.fixture
def worker() -> Iterator[Callable[..., TestClient]]:
    """Start another app on the test's database, with these settings."""
    with ExitStack() as apps:
        yield lambda **settings: apps.enter_context(
            TestClient(create_app(settings=Settings(run_jobs=False, **settings)))
        )
