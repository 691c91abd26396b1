from contextlib import closing

import pytest

from pricing_plugin import InputError, Prompt, Task
from pricing_plugin.judges.unit_tests import UnitTestJudge
from tests.support.servers import absent


@pytest.fixture(scope="module")
def check():
    """Judge an answer in the real sandbox."""
    with closing(UnitTestJudge(cpu_seconds=1, memory_mib=512)) as judge:

        def run(answer, tests="assert add(2, 3) == 5", **fields):
            return judge.score(Task(Prompt.from_text("Write it."), tests=tests, **fields), answer)

        try:
            run("")
        except InputError as error:
            absent(str(error))
        yield run
