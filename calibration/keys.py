"""Which rows belong together."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def group_codes(frame: pd.DataFrame, columns: Sequence[str]) -> NDArray[np.int64]:
    """Number the combinations of values in order of appearance. Missing is a value too."""
    return frame.groupby(list(columns), dropna=False, sort=False).ngroup().to_numpy(np.int64)


def fingerprints(frame: pd.DataFrame, columns: Sequence[str]) -> NDArray[np.uint64]:
    """Like `group_codes`, but comparable between tables."""
    plain = {}
    for name in columns:
        column = frame[name]
        if column.dtype.kind == "f":
            column = column.fillna(np.inf)  # NaN has many bit patterns.
        elif column.dtype.kind == "O":
            column = column.astype(object)
        plain[name] = column
    return pd.util.hash_pandas_object(pd.DataFrame(plain), index=False).to_numpy(np.uint64)


def occurrences(codes: NDArray[np.int64] | NDArray[np.uint64]) -> NDArray[np.int64]:
    """How many earlier rows have the same code."""
    return pd.Series(codes).groupby(codes, sort=False).cumcount().to_numpy(np.int64)
