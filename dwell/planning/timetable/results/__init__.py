"""The rows, ranking and new times of a predicted timetable."""
