"""railML 2 timetables."""
