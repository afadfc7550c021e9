"""An invented study for the OpenAPI document. The tests run it."""

from service.analyses.capacity.headway.example import HEADWAY

_QUICK = {"cab_signalling": True, "overlap_m": 30, "route_setting_s": 2, "sighting_s": 3}
COMPARE = {
    "study": HEADWAY,
    "variants": [{"name": "New interlocking", "study": HEADWAY | {"signalling": _QUICK}}],
}
