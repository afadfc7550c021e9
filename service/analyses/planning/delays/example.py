"""Invented studies for the OpenAPI document. The tests run them."""

from service.analyses.planning.example import LINE

DELAYS = {"scenario": LINE, "trains": 3, "delay_s": 90, "min_headway_s": 60, "replications": 500}
SUPPLEMENT = DELAYS | {"supplement_s": 20, "step_s": 5}
