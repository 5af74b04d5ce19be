"""The first tables."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

FAILED = sa.text("kind = 'failed'")
INSTANT = sa.DateTime(timezone=True)
SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]


def key(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, primary_key=True) for name in names]


def net_id() -> sa.Column[int]:
    return sa.Column("net_id", sa.Integer, sa.ForeignKey("nets.id"), nullable=False)


def upgrade() -> None:
    op.create_table(
        "nets",
        *key(sa.Integer, "id"),
        *required(sa.Text, "platform", "channel"),
        *optional(sa.Text, "name"),
        *required(sa.BigInteger, "version", "seq", "purged_seq"),
        *required(sa.Boolean, "open", "alerting", "owes_alerts"),
        *optional(INSTANT, "next_due"),
        sa.UniqueConstraint("platform", "channel", name="nets_by_channel"),
    )
    op.create_table(
        "states",
        sa.Column("net_id", sa.Integer, sa.ForeignKey("nets.id"), primary_key=True),
        *required(sa.Integer, "form"),
        *required(sa.Text, "net"),
    )
    op.create_table(
        "incidents",
        *key(sa.Integer, "id"),
        net_id(),
        *required(sa.Integer, "number", "alarm", "form"),
        *required(INSTANT, "opened_at"),
        *optional(INSTANT, "closed_at"),
        *required(sa.Boolean, "withdrawn", "drill"),
        *required(sa.Text, "stage", "traffic", "rules", "units", "committed", "talk_groups"),
        *optional(sa.Text, "name", "nature", "address", "strategy", "command", "snapshot"),
        sa.UniqueConstraint("net_id", "number", name="incidents_by_number"),
        sa.Index("incidents_by_opening", "opened_at"),
        sa.Index("incidents_by_closing", "closed_at"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "journal",
        *key(SERIAL, "id"),
        net_id(),
        sa.Column("incident_id", sa.Integer, sa.ForeignKey("incidents.id")),
        *required(sa.Text, "kind"),
        *required(INSTANT, "at", "stored_at"),
        *optional(sa.BigInteger, "seq"),
        *required(sa.Integer, "form"),
        *optional(sa.Text, "message_id", "root", "arrival", "author", "typed", "remark", "step"),
        sa.UniqueConstraint("net_id", "root", "message_id", name="journal_by_message"),
        sa.Index("journal_by_net", "net_id", "id"),
        sa.Index("journal_by_incident", "incident_id", "id"),
        sa.Index("journal_failures", "id", sqlite_where=FAILED, postgresql_where=FAILED),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "checkpoints",
        *key(SERIAL, "id"),
        net_id(),
        *required(sa.BigInteger, "seq", "entry_id"),
        *required(INSTANT, "at"),
        *required(sa.Integer, "form"),
        *required(sa.Text, "net"),
        sa.Index("checkpoints_by_seq", "net_id", "seq"),
    )
    op.create_table("rules", *key(sa.Text, "digest"), *required(sa.Integer, "form"), *required(sa.Text, "rules"))
    op.create_table(
        "outbox",
        *key(SERIAL, "serial"),
        *required(INSTANT, "created_at"),
        *required(sa.Integer, "form"),
        *required(sa.Text, "key", "platform", "parcel"),
        sa.UniqueConstraint("key", name="outbox_by_key"),
    )
    op.create_table(
        "cards",
        *key(sa.Text, "key"),
        sa.Column("incident_id", sa.Integer, sa.ForeignKey("incidents.id"), nullable=False),
        *required(sa.Boolean, "pinned"),
        *optional(sa.Text, "message_id"),
        sa.Index("cards_by_incident", "incident_id"),
    )
    op.create_table("people", *key(sa.Text, "platform", "author"), *required(sa.Text, "unit"))
    op.create_table(
        "out_of_service",
        *key(sa.Text, "unit"),
        *key(sa.Boolean, "practice"),
        *required(INSTANT, "since"),
        net_id(),
        *optional(sa.BigInteger, "seq"),
    )
    op.create_table("bookmarks", *key(sa.Text, "platform", "key"), *required(sa.Text, "value"))
    op.create_table(
        "links",
        *key(sa.Text, "platform", "worker"),
        *required(sa.Boolean, "up"),
        *required(sa.Text, "detail"),
        *required(INSTANT, "since", "beat_at"),
    )
    if op.get_bind().dialect.name == "sqlite":
        op.execute(
            "CREATE TRIGGER journal_is_append_only BEFORE UPDATE ON journal "
            "BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END"
        )
    else:
        op.execute(
            "CREATE FUNCTION refuse_journal_update() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN RAISE EXCEPTION 'the journal is append-only' USING ERRCODE = 'restrict_violation'; END $$"
        )
        op.execute(
            "CREATE TRIGGER journal_is_append_only BEFORE UPDATE ON journal "
            "FOR EACH ROW EXECUTE FUNCTION refuse_journal_update()"
        )
