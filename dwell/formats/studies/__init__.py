"""Studies in files, with the scenarios, tables and timetables that they name."""
