"""Reading bytes within limits, and writing files atomically."""
