"""The planner's analyses."""
