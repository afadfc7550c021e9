"""The JSON of the Netzgrafik-Editor, a tool for clock-face timetables."""
