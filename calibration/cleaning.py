"""What cleaning does for every kind: reasons, duplicates and the account of both."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calibration.cleaning_report import Action, CleaningReport, Finding, Kind
from dwell.formats.files import warn_about

DUPLICATE = "duplicate"


def leave_out(frame: pd.DataFrame, rows: ArrayLike, reason: str) -> pd.DataFrame:
    """Give a reason to those of the rows that have none yet."""
    reasons = frame["left_out"].to_numpy(object, na_value=None, copy=True)
    reasons[np.asarray(rows, dtype=bool) & pd.isna(reasons)] = reason
    return frame.assign(left_out=pd.Series(reasons, index=frame.index, dtype=object))


def merged(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The rows of all tables. Of those with one `identity`, the first complete one counts."""
    frame = pd.concat(frames, ignore_index=True)
    usable = frame[frame["left_out"].isna()]
    twins = usable[usable["identity"].duplicated(keep=False)]
    values = twins.columns.intersection(["dwell_s", "boardings", "alightings"])
    gaps = twins[values].isna().sum(axis=1).sort_values(kind="stable")
    again = twins["identity"][gaps.index].duplicated()
    return leave_out(frame, frame.index.isin(again.index[again]), DUPLICATE)


class Ledger:
    """Collects the findings for the report."""

    def __init__(self) -> None:
        self.examples: dict[tuple[str, str], str] = {}
        self._findings: list[Finding] = []
        self._read: Counter[Kind] = Counter()
        self._used: Counter[Kind] = Counter()

    def add(self, kind: Kind, action: Action, reason: str, source: str, lines: list[int]) -> None:
        """Note rows of one source. Unreadable ones also get a warning."""
        example = self.examples.get((source, reason), "")
        if example:
            count = len(set(lines))
            rows = "1 row" if count == 1 else f"{count} rows"
            warn_about(source, f"{rows} {action.replace('_', ' ')} ({reason}), as {example}")
        self._findings.append(
            Finding(
                kind=kind,
                action=action,
                reason=reason,
                source=source,
                count=len(lines),
                lines=tuple(lines),
                example=example,
            )
        )

    def close(self, kind: Kind, frame: pd.DataFrame) -> None:
        """Count a frame's rows by their `left_out`."""
        lost = frame.loc[frame["left_out"].notna(), ["source", "left_out", "line"]]
        self._read[kind] += len(frame)
        self._used[kind] += len(frame) - len(lost)
        for (source, reason), rows in lost.groupby(["source", "left_out"], sort=False):
            self.add(kind, "left_out", str(reason), str(source), rows["line"].tolist())

    def report(self) -> CleaningReport:
        """Everything noted so far."""
        return CleaningReport(
            rows_read=dict(self._read), rows_used=dict(self._used), findings=tuple(self._findings)
        )
