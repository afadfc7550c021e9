"""A timetable's prediction."""
