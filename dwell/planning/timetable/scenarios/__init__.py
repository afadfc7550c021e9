"""A scenario for each run of a timetable."""
