"""The first format."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "agreements",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("currency", sa.Text(), nullable=False),
        sa.Column("recalibrated_at", sa.BigInteger()),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "judges",
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.Column("outcomes", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("fingerprint"),
    )
    op.create_table(
        "contracts",
        sa.Column("agreement", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("judge", sa.Text(), nullable=False),
        sa.Column("target", sa.Text(), nullable=False),
        sa.Column("outcomes", sa.JSON(), nullable=False),
        sa.Column("payments", sa.JSON(), nullable=False),
        sa.Column("certified", sa.Boolean(), nullable=False),
        sa.Column("counts", sa.JSON(), nullable=False),
        sa.Column("terms", sa.JSON(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("issued_at", sa.BigInteger(), nullable=False),
        sa.Column("effective_from", sa.BigInteger(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["agreement"],
            ["agreements.name"],
        ),
        sa.ForeignKeyConstraint(
            ["judge"],
            ["judges.fingerprint"],
        ),
        sa.PrimaryKeyConstraint("agreement", "version"),
    )
    op.create_table(
        "probe_counts",
        sa.Column("agreement", sa.Text(), nullable=False),
        sa.Column("judge", sa.Text(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("candidate", sa.Text(), nullable=False),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("outcome", sa.Integer(), nullable=False),
        sa.Column("probes", sa.BigInteger(), nullable=False),
        sa.Column("measured", sa.BigInteger(), nullable=False),
        sa.Column("output_tokens", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["agreement"],
            ["agreements.name"],
        ),
        sa.ForeignKeyConstraint(
            ["judge"],
            ["judges.fingerprint"],
        ),
        sa.PrimaryKeyConstraint("agreement", "judge", "day", "candidate", "model", "outcome"),
    )
    op.create_table(
        "probe_quotas",
        sa.Column("agreement", sa.Text(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("used", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["agreement"],
            ["agreements.name"],
        ),
        sa.PrimaryKeyConstraint("agreement", "day"),
    )
    op.create_table(
        "responses",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("agreement", sa.Text(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("requested_at", sa.BigInteger(), nullable=False),
        sa.Column("imported", sa.Boolean(), nullable=False),
        sa.Column("judge", sa.Text()),
        sa.Column("candidate", sa.Text()),
        sa.Column("prompt_key", sa.Text()),
        sa.Column("task_id", sa.Text()),
        sa.Column("sampled", sa.Boolean()),
        sa.Column("requested_model", sa.Text()),
        sa.Column("served_model", sa.Text()),
        sa.Column("vendor_id", sa.Text()),
        sa.Column("input_tokens", sa.BigInteger()),
        sa.Column("output_tokens", sa.BigInteger()),
        sa.Column("cached_tokens", sa.BigInteger()),
        sa.Column("cache_write_tokens", sa.BigInteger()),
        sa.Column("reasoning_tokens", sa.BigInteger()),
        sa.Column("raw_usage", sa.Text()),
        sa.Column("finish_reason", sa.Text()),
        sa.Column("error", sa.Text()),
        sa.ForeignKeyConstraint(
            ["agreement"],
            ["agreements.name"],
        ),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index(
        "probes_by_prompt",
        "responses",
        ["prompt_key", "candidate"],
        sqlite_where=sa.text("candidate IS NOT NULL"),
        postgresql_where=sa.text("candidate IS NOT NULL"),
    )
    op.create_index("responses_in_order", "responses", ["agreement", "source", "requested_at", "id"])
    op.create_table(
        "sample_counts",
        sa.Column("agreement", sa.Text(), nullable=False),
        sa.Column("contract", sa.Integer(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("outcome", sa.Integer(), nullable=False),
        sa.Column("responses", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["agreement"],
            ["agreements.name"],
        ),
        sa.PrimaryKeyConstraint("agreement", "contract", "day", "outcome"),
    )
    op.create_table(
        "jobs",
        sa.Column("response", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("agreement", sa.Text(), nullable=False),
        sa.Column("due_at", sa.BigInteger(), nullable=False),
        sa.Column("leased", sa.Boolean(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["response"],
            ["responses.id"],
        ),
        sa.PrimaryKeyConstraint("response", "kind"),
        sqlite_with_rowid=False,
    )
    op.create_index("jobs_due", "jobs", ["agreement", "kind", "due_at"])
    op.create_table(
        "payments",
        sa.Column("response", sa.Text(), nullable=False),
        sa.Column("contract", sa.Integer(), nullable=False),
        sa.Column("amount", sa.BigInteger()),
        sa.Column("retroactive", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["response"],
            ["responses.id"],
        ),
        sa.PrimaryKeyConstraint("response"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "scores",
        sa.Column("response", sa.Text(), nullable=False),
        sa.Column("judge", sa.Text(), nullable=False),
        sa.Column("outcome", sa.Integer()),
        sa.Column("reason", sa.Text()),
        sa.Column("input_tokens", sa.BigInteger()),
        sa.Column("output_tokens", sa.BigInteger()),
        sa.Column("cost", sa.BigInteger()),
        sa.ForeignKeyConstraint(
            ["judge"],
            ["judges.fingerprint"],
        ),
        sa.ForeignKeyConstraint(
            ["response"],
            ["responses.id"],
        ),
        sa.PrimaryKeyConstraint("response", "judge"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "texts",
        sa.Column("response", sa.Text(), nullable=False),
        sa.Column("task", sa.Text()),
        sa.Column("answer", sa.Text(), nullable=False),
        sa.Column("is_all_text", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["response"],
            ["responses.id"],
        ),
        sa.PrimaryKeyConstraint("response"),
    )
    op.create_table(
        "bill_audits",
        sa.Column("agreement", sa.Text(), nullable=False),
        sa.Column("bill", sa.Text(), nullable=False),
        sa.Column("summary", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["agreement"], ["agreements.name"]),
        sa.PrimaryKeyConstraint("agreement", "bill"),
    )
