"""The tests' process. A pass is its own word, given after the last test, on a channel that the answer does not have."""

import builtins
import os
import re
import sys
from importlib import import_module
from types import CodeType, FunctionType, ModuleType, TracebackType
from typing import Any, NoReturn

from .channel import Channel, ChannelError
from .errors import summary
from .extraction import completed
from .remote import Link, UnsendableError


class Examiner:
    def __init__(self, judge: Channel, answer: Channel) -> None:
        self._judge, self._answer = judge, answer
        self._module = sys.modules["__main__"] = ModuleType("__main__")
        self._names = vars(self._module)
        self._has_begun = False

    def examine(self) -> NoReturn:
        self._tests, preamble, self._entry_point, answer = self._judge.receive()
        try:
            code = compile(self._tests, "<tests>", "exec")
            # The prompt's helpers run here too, so the answer cannot swap the ones that the tests rely on.
            exec(compile(completed(preamble), "<prompt>", "exec"), self._names)
        except Exception as error:
            self._report(None, f"The task is broken: {summary(error)}.")
        offered = self._load_answer(answer, preamble)
        try:
            self._run(code, offered)
        except UnsendableError as error:
            self._report(None, str(error))
        except BaseException as error:
            self._blame(error, error.__traceback__)
        if not self._has_begun:
            self._report(None, "The tests never use the answer.")
        self._report("pass", "")

    def _load_answer(self, answer: str, preamble: str) -> list[str]:
        classes = {name: each for name, each in self._names.items() if _is_own_class(each)}
        try:
            self._answer.receive()
        except ChannelError:
            self._report(None, "The answer's sandbox did not start.")
        self._judge.send("loading")
        try:
            self._answer.send([answer, preamble, list(classes)])
            status, detail = self._answer.receive()
            offered = [name for name in detail if isinstance(name, str)]
        except (ChannelError, TypeError, ValueError) as error:
            self._broken_off(str(error))
        if status != "loaded":
            self._report("fail", str(detail)[:500])
        self._link = Link(self._answer, classes, self._begin, self._broken_off)
        self._judge.send("loaded")
        return offered

    def _run(self, code: CodeType, offered: list[str]) -> None:
        self._bind(_names_in(code), offered)
        if "unittest" in code.co_names:
            import_module("unittest").main = lambda *_, **__: None  # type: ignore[attr-defined]
        exec(code, self._names)
        check = self._names.get("check")
        if _is_own_function(check) and not re.search(r"(?<!def )\bcheck\(", self._tests):
            check(self._names[self._entry_point] if self._entry_point else self._fetch(offered[-1]))
        for name, each in list(self._names.items()):
            if name.startswith("test") and _is_own_function(each):
                self._call_test(each)
            elif _is_own_class(each):
                self._run_class(each)

    def _bind(self, used: set[str], offered: list[str]) -> None:
        """The answer supplies only what the tests cannot find elsewhere, so it cannot replace `abs` or `math`."""
        sys.modules["solution"] = solution = ModuleType("solution")
        vars(solution).update(__getattr__=self._fetch, __all__=[n for n in offered if n not in vars(builtins)])
        for name in used - self._names.keys() - vars(builtins).keys():
            if name in sys.stdlib_module_names and re.search(rf"(?<![\w.]){name}\.\w", self._tests):
                if not re.search(rf"\b{name}\s*=|(\bas|\bfor|,|\()\s*{name}\s*(in\b|[,:)])", self._tests):
                    self._names[name] = import_module(name)
            elif name in offered:
                self._names[name] = self._fetch(name)
        if self._entry_point in offered:
            self._names[self._entry_point] = self._fetch(self._entry_point)
        elif self._entry_point:
            self._report("fail", f"The answer does not define {self._entry_point}.")

    def _fetch(self, name: str) -> Any:
        """Looking a name up is no use of the answer yet, unless it holds a plain value."""
        has_begun, self._has_begun = self._has_begun, True
        try:
            found = getattr(self._link.module, name)
        except AttributeError:
            if name.startswith("__"):
                raise
            self._report("fail", f"The answer does not define {name}.")
        finally:
            self._has_begun = has_begun
        if not callable(found):
            self._begin()
        return found

    def _run_class(self, kind: Any) -> None:
        unittest = sys.modules.get("unittest")
        if unittest and issubclass(kind, unittest.TestCase):
            result = unittest.TestResult()
            result.addError = result.addFailure = lambda _, failure: self._blame(*failure[1:])
            unittest.defaultTestLoader.loadTestsFromTestCase(kind).run(result)
            if not result.wasSuccessful() or result.skipped:
                self._report("fail" if self._has_begun else None, "A subtest failed, or a test was skipped.")
        elif kind.__name__.startswith("Test"):
            for name in [name for name in dir(kind) if name.startswith("test")]:
                instance = kind()
                getattr(instance, "setup_method", lambda: None)()
                self._call_test(getattr(instance, name))

    def _call_test(self, test: Any) -> None:
        required = test.__code__.co_argcount - len(test.__defaults__ or ()) - hasattr(test, "__self__")
        if required > 0:
            if len(re.findall(rf"\b{test.__name__}\b", self._tests)) < 2:  # or it is a helper, which the tests call
                self._report(None, f"{test.__name__} needs fixtures or parameters, which are not supported.")
        elif hasattr(result := test(), "__await__"):
            import_module("asyncio").run(result)

    def _blame(self, error: BaseException, trace: TracebackType | None) -> NoReturn:
        """The answer fails, unless the tests went wrong before they had used it."""
        line, is_ours = 0, True
        while trace:
            is_ours = trace.tb_frame.f_code.co_filename == "<tests>"
            line, trace = trace.tb_lineno if is_ours else line, trace.tb_next
        if is_ours and isinstance(error, NameError) and not self._entry_point:
            self._report("fail", f"The answer does not define {error.name}.")
        source = "".join(self._tests.split("\n")[line - 1 : line]).strip()[:200]
        if not self._has_begun or (is_ours and isinstance(error, ImportError | NameError)):
            self._report(None, f"The task is broken: {summary(error)}, at line {line} of the tests.")
        self._report("fail", f"{summary(error)}, at line {line} of the tests: {source}")

    def _begin(self) -> None:
        if not self._has_begun:
            self._has_begun = True
            self._judge.send("begun")

    def _broken_off(self, cause: str) -> NoReturn:
        self._report("fail", f"The answer broke off before the tests were done: {cause}.")

    def _report(self, outcome: str | None, reason: str) -> NoReturn:
        self._judge.send([outcome, reason])
        os._exit(0)


def _names_in(code: CodeType) -> set[str]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names_in(each))
    return {*code.co_names, *inner}


def _is_own_function(value: Any) -> bool:
    return type(value) is FunctionType and value.__code__.co_filename != "<prompt>" and value.__module__ == "__main__"


def _is_own_class(value: Any) -> bool:
    return issubclass(type(value), type) and value.__module__ == "__main__"
