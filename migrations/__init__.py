"""Alembic migrations of the ledger. A released migration is never edited: add the next one."""
