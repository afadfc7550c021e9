"""Running times, blocking times and minimum headways."""
