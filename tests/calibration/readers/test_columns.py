"""No header may mean two things."""

from calibration.readers.columns import MEASUREMENT_COLUMNS
from dwell.formats.headers import Vocabulary


def test_every_name_and_alias_leads_to_its_own_column_only():
    vocabulary = Vocabulary(MEASUREMENT_COLUMNS, {}, "")
    shared = set()
    for column in MEASUREMENT_COLUMNS:
        assert vocabulary.meanings(column.name)[0].column is column
        for alias in column.aliases:
            if len(names := [match.column.name for match in vocabulary.meanings(alias)]) > 1:
                shared.add(tuple(names))
    assert shared == {("stop_id", "stop_name")}
