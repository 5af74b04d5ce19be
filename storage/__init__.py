"""The record: tables, migrations, journal and outbox, on SQLite or PostgreSQL."""
