"""From GTFS-Realtime messages to facts about runs."""
