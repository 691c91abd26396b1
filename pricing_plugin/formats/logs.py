"""Logs of responses, and files of answers to judge."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pricing_plugin.formats.columns import Block
from pricing_plugin.formats.json_values import loads
from pricing_plugin.formats.log_layouts import unpack_log
from pricing_plugin.formats.table import Fields, ReadOptions, Row, Table, open_table
from pricing_plugin.records import Prompt, Task

TOKEN_FIELDS: Fields = {
    "input_tokens": ("prompt_tokens", "tokens_prompt"),
    "output_tokens": ("completion_tokens", "tokens_completion"),
    "cached_tokens": ("input_cached_tokens", "tokens_cached", "cache_read_tokens"),
    "cache_write_tokens": (),
    "reasoning_tokens": ("tokens_reasoning",),
}
FIELDS: Fields = {
    "id": ("request_id", "generation_id", "response_id"),
    "time": ("timestamp", "start_time", "created_at", "created", "requested_at", "datetime", "date"),
    "model": ("requested_model", "model_name", "model_permaslug", "model_id"),
    "served_model": (),
    **TOKEN_FIELDS,
    "raw_usage": (),
    "task_id": ("question_id",),
    "prompt": ("messages", "question"),
    "response": ("completion", "responses", "answer", "solution", "choices", "output", "generation"),
    "is_all_text": (),
    "reference": (),
    "tests": (),
    "score": ("outcome", "rating", "passed"),
    "error": (),
}
_BLOCK = 2000


@contextmanager
def open_log(path: Path, options: ReadOptions) -> Iterator[Table]:
    with open_table(path, FIELDS, options, unpack_log) as table:
        yield table


def blocks(table: Table) -> Iterator[Block]:
    return (Block(table, records) for records in table.blocks(_BLOCK))


def answer_of(row: Row, _: str = "response") -> str | None:
    """Of several samples or turns, the first. In CSV an empty cell is no text; in JSON an empty string is."""
    value = row.raw("response")
    while isinstance(value, list | dict):
        value = (value.get("turns") if isinstance(value, dict) else next(iter(value), None)) or None
        if value is None:
            raise row.error("the response must be text, or a list of texts.")
    return value if isinstance(value, str | None) else row.text("response")


def task_of(row: Row, _: str = "prompt") -> Task | None:
    """What a log says of the request. A task's id alone is enough if the agreement's tasks hold it."""
    given = row.raw("prompt")
    if isinstance(given, str) and given.startswith("[{"):
        given = _parsed(given) or given
    if isinstance(given, list) and all(isinstance(turn, dict) for turn in given):
        prompt = Prompt(json.loads(json.dumps(given, default=float)))
    else:
        prompt = Prompt.from_text(text) if (text := row.text("prompt")) else Prompt([])
    task = Task(prompt, row.label("task_id"), row.text("reference"), row.text("tests"))
    return None if task == Task(Prompt([])) else task


def raw_usage_of(row: Row, _: str = "raw_usage") -> str | None:
    value = row.raw("raw_usage")
    value = _parsed(value) if isinstance(value, str) else value
    return json.dumps(value, default=float) if isinstance(value, dict) else None


def _parsed(text: str) -> Any:
    try:
        return loads(text, exact=True)
    except ValueError:
        return None
