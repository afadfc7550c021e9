"""The files of the pages that the service serves."""
