import numpy as np
import pytest

from dwell import Distribution
from dwell.planning.timetable.parallel.cdfs import Cdfs

DWELLS = [
    Distribution([10, 20, 50], [0, 0.8, 1]),
    Distribution([30, 40], [0.6, 1]),
    Distribution([30], [1]),
    Distribution([5, 20, 20, 45], [0, 0.2, 0.7, 1]),
]


@pytest.mark.parametrize("time_s", [0, 5, 12.5, 20, 30, 41, 50, 86_400])
def test_many_at_once_agree_with_each_alone_also_at_jumps(time_s):
    cdfs = Cdfs(DWELLS)
    chances, excess_s = cdfs.overrun(np.full(len(DWELLS), float(time_s)))
    expected = pytest.approx([dwell.sf(time_s) for dwell in DWELLS], abs=1e-9)
    assert (chances, cdfs.exceeding(np.array([float(time_s)]))[:, 0]) == (expected, expected)
    assert excess_s == pytest.approx(
        [dwell.mean() - time_s + dwell.mean_slack(time_s) for dwell in DWELLS], abs=1e-6
    )
