"""Step 2: which door they use."""

from dwell.doors.flows import DoorFlows, spread_over_doors

__all__ = ["DoorFlows", "spread_over_doors"]
