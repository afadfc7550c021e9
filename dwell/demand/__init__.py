"""Step 1: how many board, and for where."""

from dwell.demand.forecast import Demand, forecast_demand

__all__ = ["Demand", "forecast_demand"]
