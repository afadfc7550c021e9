"""The tables that go with a timetable, and its results."""
