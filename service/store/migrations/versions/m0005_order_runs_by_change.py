"""Let workers ask for a group's changed runs. They now find the train ahead in memory."""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_index("ix_runs_group_changed", "runs", ["group_id", "changed_s"])
    op.drop_index("ix_runs_group_id", "runs")
    op.drop_index("ix_run_visits_place", "run_visits")
    with op.batch_alter_table("run_visits") as table:
        table.drop_column("place")
