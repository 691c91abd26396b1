"""Separates what a model concluded from what it thought on the way."""

import re

_OPENS = re.compile(r"\s*<(think|thinking|reasoning)>", re.IGNORECASE)
# Some chat templates write the opening tag themselves, so only the closing one comes back.
_CLOSES = re.compile(r"^</think>|</think>[ \t]*$", re.IGNORECASE | re.MULTILINE)


def without_reasoning(text: str) -> str:
    """The text after a leading `<think>` block. A block that never closes leaves nothing."""
    if opening := _OPENS.match(text):
        closing = re.search(f"</{opening[1]}>", text, re.IGNORECASE)
        return text[closing.end() :] if closing else ""
    closing = _CLOSES.search(text)
    return text[closing.end() :] if closing else text
