"""A warm interpreter that forks the two processes of each check, holds them to their limits, and clears up."""

import gc
import json
import os
import resource
import select
import shutil
import signal
import socket
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from .channel import Channel
from .confinement import Confinement
from .examiner import Examiner
from .extraction import extract
from .respondent import Respondent

MAX_SCRATCH = 64 * 2**20
_MAX_FILE, _MAX_OPEN_FILES = 16 * 2**20, 32
_WATCH_SECONDS = 0.1
_OFTEN_IMPORTED = ("collections", "copy", "functools", "heapq", "itertools", "math", "random", "string", "typing")


class Launcher:
    def __init__(self, control: socket.socket, settings: dict[str, float], scratch: Path) -> None:
        self._control, self._scratch = control, scratch
        self._wall_seconds, cpu_seconds = settings["wall_seconds"], int(settings["cpu_seconds"])
        self._limits = {
            resource.RLIMIT_CPU: (cpu_seconds, cpu_seconds + 1),
            resource.RLIMIT_FSIZE: (_MAX_FILE, _MAX_FILE),
            resource.RLIMIT_NOFILE: (_MAX_OPEN_FILES, _MAX_OPEN_FILES),
            resource.RLIMIT_CORE: (0, 0),
        }
        if sys.platform == "linux":  # macOS refuses this limit
            self._limits[resource.RLIMIT_AS] = (int(settings["memory_mib"]) << 20,) * 2
        self._cpu_seconds = cpu_seconds
        self._confinement = Confinement(scratch) if settings["confined"] else None
        if os.waitpid(self._fork(lambda: None, []), 0)[1]:
            raise OSError("Landlock, seccomp or a resource limit was refused")

    def check(self, job: int) -> str | None:
        """Run the check whose task will arrive on `job`. Returns the limit that it broke, if any."""
        near, far = (each.detach() for each in socket.socketpair())
        ended, alive = os.pipe()  # only the examiner holds `alive`, so `ended` closes when it exits
        children = [
            self._fork(lambda: Respondent(Channel(far)).serve(), [job, near, ended, alive]),
            self._fork(lambda: Examiner(Channel(job), Channel(near)).examine(), [far, ended]),
        ]
        for descriptor in (job, near, far, alive):
            os.close(descriptor)
        broken = self._watch(ended, children)
        os.close(ended)
        for child in children:
            for kill in (os.kill, os.killpg):  # unconfined, it may have children of its own
                with suppress(ProcessLookupError, PermissionError):
                    kill(child, signal.SIGKILL)
        for child in children:
            _, status, usage = os.wait4(child, 0)
            overran = usage.ru_utime + usage.ru_stime >= self._cpu_seconds
            if overran or (os.WIFSIGNALED(status) and os.WTERMSIG(status) == signal.SIGXCPU):
                broken = f"{self._cpu_seconds} s of CPU time"
        for entry in self._scratch.iterdir():
            shutil.rmtree(entry) if entry.is_dir() and not entry.is_symlink() else entry.unlink()
        return broken

    def _fork(self, run: Callable[[], object], not_its_own: list[int]) -> int:
        if child := os.fork():
            return child
        try:
            for descriptor in (self._control.detach(), *not_its_own):
                os.close(descriptor)
            os.setsid()
            for limit, values in self._limits.items():
                resource.setrlimit(limit, values)
            if self._confinement:
                self._confinement.enter()
            run()
            os._exit(0)
        finally:
            os._exit(1)

    def _watch(self, ended: int, children: list[int]) -> str | None:
        started = time.monotonic()
        # `control` turns readable only if the judge has gone.
        while not select.select([ended, self._control.fileno()], [], [], _WATCH_SECONDS)[0]:
            elapsed = time.monotonic() - started
            if elapsed - min(sum(map(_kept_waiting, children)), 0.9 * elapsed) > self._wall_seconds:
                return f"{self._wall_seconds:g} s of wall time"
            if self._scratch_size() > MAX_SCRATCH:
                return f"{MAX_SCRATCH >> 20} MiB of files"
        return None

    def _scratch_size(self) -> int:
        size = 0
        with suppress(OSError):  # files come and go
            for path in self._scratch.rglob("*"):
                if (size := size + max(path.lstat().st_size, 2**14)) > MAX_SCRATCH:
                    break
        return size


def _kept_waiting(process: int) -> float:
    """Seconds spent queueing for a core, which a busy machine must not count against an answer."""
    try:
        return int(Path(f"/proc/{process}/schedstat").read_text().split()[1]) / 1e9
    except (OSError, IndexError):
        return 0


def main() -> None:
    descriptor, settings, packages = json.loads(sys.argv.pop())
    control, scratch = socket.socket(fileno=descriptor), Path.cwd()
    sys.path += packages
    warnings.simplefilter("ignore")
    for name in _OFTEN_IMPORTED:
        import_module(name)
    extract("Text\n```\n    return 1\n```", "def f():")  # compiles its patterns once, instead of in every fork
    gc.freeze()
    replies = Channel(descriptor)
    try:
        try:
            launcher = Launcher(control, settings, scratch)
        except OSError as error:
            replies.send(str(error))
            return
        replies.send(None)
        while jobs := socket.recv_fds(control, 1, 1)[1]:
            replies.send(launcher.check(jobs[0]))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
