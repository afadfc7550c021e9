"""An invented study for the OpenAPI document. The tests run it."""

from service.analyses.capacity.headway.example import HEADWAY

LINE = HEADWAY | {"line": {"traffic": "suburban"}}
