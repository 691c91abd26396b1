"""The `pricing` object, which a caller may add to a request in any API."""

from typing import Any, NamedTuple

from pricing_plugin.errors import InputError, suggestion
from pricing_plugin.examples import are_examples, as_tests, read_examples
from pricing_plugin.records import Prompt, Task
from pricing_plugin.references import Reference, reference_of


class Pricing(NamedTuple):
    """The vendor never sees it."""

    agreement: str | None = None
    task_id: str | None = None
    reference: Reference | None = None
    tests: str | None = None

    @classmethod
    def of(cls, value: Any) -> "Pricing":
        if value is None:
            return cls()
        if not isinstance(value, dict):
            raise InputError('"pricing" must be an object, such as {"reference": "Oslo"}.')
        return cls(**{key: _read_field(key, item) for key, item in value.items()})

    def task(self, prompt: Prompt) -> Task:
        return Task(prompt, self.task_id, self.reference, self.tests)


_KEYS = Pricing._fields


def _read_field(key: str, value: Any) -> Any:
    if key not in _KEYS:
        shown = key[:60]
        raise InputError(f'"pricing" has no key "{shown}". {suggestion(shown, _KEYS)}')
    if value is None:
        return None
    if key == "tests" and are_examples(value):
        return _read_examples(value)
    if key == "reference" and isinstance(value, list | dict):
        return reference_of(value)
    if key == "tests" and _is_list_of_lines(value):
        return "\n".join(value)
    if isinstance(value, bool | list | dict):
        raise InputError(f'"pricing.{key}" must be text or a number.')
    return str(value)


def _read_examples(value: Any) -> str:
    try:
        return as_tests(read_examples(value))
    except InputError as error:
        raise InputError(f'"pricing.tests": {error}') from None


def _is_list_of_lines(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(line, str) for line in value)
