"""No header may mean two things."""

import re

import pytest

from calibration.readers.columns.names import MEASUREMENT_COLUMNS
from dwell.formats.inputs.stop_columns import PLATFORM_COLUMNS, STOP_COLUMNS
from dwell.formats.tables.headers import Vocabulary


def test_every_name_and_alias_leads_to_its_own_column_only():
    vocabulary = Vocabulary(MEASUREMENT_COLUMNS, {}, "")
    shared = set()
    for column in MEASUREMENT_COLUMNS:
        assert vocabulary.meanings(column.name)[0].column is column
        for alias in column.aliases:
            if len(names := [match.column.name for match in vocabulary.meanings(alias)]) > 1:
                shared.add(tuple(names))
    assert shared == {("stop_id", "stop_name")}


@pytest.mark.parametrize("columns", [MEASUREMENT_COLUMNS, STOP_COLUMNS + PLATFORM_COLUMNS])
def test_no_unit_runs_together_with_a_name_into_another_unit(columns):
    vocabulary = Vocabulary(columns, {}, "")
    for column in (column for column in columns if re.search("_[sm]$", column.name)):
        for unit, factor in column.units.items():
            if unit:
                assert vocabulary.meanings(f"{column.name[:-2]} ({unit})")[0][:2] == (
                    column,
                    factor,
                )
                repeated = vocabulary.meanings(f"{column.name} ({unit})")[0]
                assert repeated[:2] == (column, 1 if factor == 1 else None)
