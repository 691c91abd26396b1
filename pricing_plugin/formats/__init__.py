"""Readers of what users and vendors send: tables, scores, tasks, logs, bills and API bodies."""
