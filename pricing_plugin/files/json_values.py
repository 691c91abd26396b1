"""Parses JSON, with a limit on nesting and where asked with exact numbers, and writes it back."""

import ast
import json
from contextlib import suppress
from decimal import Decimal
from typing import Any

from pydantic_core import PydanticSerializationError, from_json, to_json

MAX_NESTING = 64
_LONGEST_PYTHON_TEXT = 100_000

_EXACT = json.JSONDecoder(parse_float=Decimal, parse_constant=lambda _: None)
_TOO_DEEP = f"nested deeper than the limit of {MAX_NESTING} levels"
_OUT_OF_RANGE = "a number is out of range"


class NestingError(ValueError):
    """Valid JSON, perhaps, but deeper than the limit."""


def loads(text: str | bytes, *, exact: bool = False) -> Any:
    """Parse JSON or raise `ValueError`. With `exact`, fractions are `Decimal` and NaN is None."""
    if isinstance(text, bytes):
        if not exact and text.count(b"[") + text.count(b"{") <= MAX_NESTING:
            # Several times quicker. What it refuses, such as half a surrogate pair, is read below.
            try:
                return from_json(text)
            except ValueError:
                pass
        text = text.decode("utf-8-sig", "replace")
    try:
        value = _EXACT.decode(text) if exact else json.loads(text)
    except RecursionError:
        raise NestingError(_TOO_DEEP) from None
    except ArithmeticError:
        raise ValueError(_OUT_OF_RANGE) from None
    if _may_be_too_deep(text):
        _check_nesting(value)
    return value


def dumps(value: object) -> bytes:
    """What `loads` gave, as compact JSON in ASCII, which is right under any `charset`."""
    # Several times quicker, but it escapes no letter and refuses half a surrogate pair.
    with suppress(PydanticSerializationError, UnicodeEncodeError):
        written = to_json(value)
        if written.isascii():
            return written
    return json.dumps(value, separators=(",", ":")).encode()


def held_value(cell: Any) -> Any:
    """The object or list that a cell holds as text, or else the cell as it is."""
    if not isinstance(cell, str) or not cell.lstrip().startswith(("{", "[")):
        return cell
    try:
        return loads(cell, exact=True)
    except ValueError:
        return _python_value(cell)


def _python_value(text: str) -> Any:
    """pandas saves an object as Python prints it, with single quotes and None."""
    if len(text) > _LONGEST_PYTHON_TEXT:
        return text
    try:
        return loads(json.dumps(ast.literal_eval(text.strip())), exact=True)
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return text


def load_at(text: str, start: int) -> tuple[Any, int]:
    """As an exact `loads`, for the one value at `start`. Also gives the position after it."""
    try:
        value, end = _EXACT.raw_decode(text, start)
    except json.JSONDecodeError:
        raise
    except RecursionError:
        raise NestingError(_TOO_DEEP) from None
    except (ValueError, ArithmeticError):
        raise ValueError(_OUT_OF_RANGE) from None
    if _may_be_too_deep(text[start:end]):
        _check_nesting(value)
    return value, end


def _may_be_too_deep(text: str) -> bool:
    """Counting brackets is far quicker than walking the value."""
    return text.count("[") + text.count("{") > MAX_NESTING


def _check_nesting(value: Any) -> None:
    level = [value]
    for _ in range(MAX_NESTING + 1):
        containers = [each for each in level if isinstance(each, dict | list)]
        if not containers:
            return
        level = []
        for container in containers:
            level.extend(container.values() if isinstance(container, dict) else container)
    raise NestingError(_TOO_DEEP)
