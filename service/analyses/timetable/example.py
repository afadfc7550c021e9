"""An invented request for the OpenAPI document. The tests run it."""

TIMETABLE = {"feed": "city", "date": "2025-03-31", "reliability": 0.9, "step_s": 5}
