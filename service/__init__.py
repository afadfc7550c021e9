"""The ways in: command line, HTTP and report pages."""
