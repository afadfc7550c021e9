"""Line capacity: compression, timetable construction and operation."""
