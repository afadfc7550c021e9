"""What a timetable says."""
