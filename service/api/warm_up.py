"""A trial prediction at the start, which loads the engine and compiles it if need be.

Running this module fills the cache of compiled code ahead of time, as the Dockerfile does.
"""

import logging

from dwell.engine import predict
from dwell.errors import InputError
from dwell.scenario import parse_scenario
from service.api.routes import examples
from service.store.errors import UNAVAILABLE
from service.store.parameter_sets import ParameterSets

_log = logging.getLogger(__name__)


def warm_up(sets: ParameterSets) -> bool:
    """Whether the engine works. Blocks, the first time after installing for up to a minute."""
    try:
        predict(scenario := parse_scenario(examples.SCENARIO))
    except Exception:
        _log.exception("the trial prediction failed")
        return False
    try:
        predict(scenario, sets.get())
    except (InputError, *UNAVAILABLE) as error:
        # Be ready all the same, or nobody could roll it back.
        _log.error("the active set cannot be used", extra={"fields": {"cause": str(error)}})
    return True


if __name__ == "__main__":
    predict(parse_scenario(examples.SCENARIO))
