"""Runs the jobs that the ledger holds, on threads, for as long as the process lives."""

import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from pricing_plugin.errors import PricingError
from pricing_plugin.ledger import jobs
from pricing_plugin.ledger.jobs import Kind
from pricing_plugin.pipeline.billing.settlement import settle
from pricing_plugin.pipeline.billing.spot_checks import spot_check_work
from pricing_plugin.pipeline.calibration.probing import probing_work
from pricing_plugin.pipeline.calibration.trust import warn_if_vendor_checks_itself
from pricing_plugin.pipeline.scoring.draining import JobRunner
from pricing_plugin.pipeline.scoring.judging import judging_work
from pricing_plugin.pipeline.scoring.recalling import recalling_work
from pricing_plugin.pipeline.workers.schedule import Schedule
from pricing_plugin.pipeline.workspace import Agreement

_SHORTEST_PAUSE_SECONDS = 1
_LONGEST_PAUSE_SECONDS = 60
_LOOK_SECONDS = 2
NOTIFY_SECONDS = 5
_LARGE_BATCH = 250
"""After so many jobs, more are probably waiting, so the runner goes on at once."""
_NEXT_KIND = {Kind.SPOT_CHECK: Kind.JUDGE, Kind.JUDGE: Kind.SETTLE}
"""A finished job of one kind leaves a job of the next, which need not wait for a look."""

_Step = Callable[[], None]
_Alarms = Mapping[Kind, threading.Event]

logger = logging.getLogger(__name__)


def job_runners(agreement: Agreement, stop: threading.Event | None = None) -> dict[Kind, JobRunner]:
    """What does each kind of job."""
    warn_if_vendor_checks_itself(agreement.config)
    return {
        Kind.RECALL: partial(recalling_work(agreement), stop),
        Kind.PROBE: partial(probing_work(agreement), stop),
        Kind.SPOT_CHECK: partial(spot_check_work(agreement), stop),
        Kind.JUDGE: partial(judging_work(agreement), stop),
        Kind.SETTLE: partial(settle, agreement),
    }


def backlog(agreement: Agreement) -> dict[Kind, int]:
    """How many jobs of each kind are left."""
    with agreement.ledger.read() as db:
        return {kind: jobs.count(db, agreement.name, kind) for kind in Kind}


class Worker:
    """A thread for each runner of each agreement, so that a slow judge holds up nothing else.

    The runners sleep until a look at the ledger finds jobs for them. Jobs gather between two
    looks, so that they share transactions, and the gateway seldom finds the write lock taken.
    """

    def __init__(self, served: Sequence[Agreement], notify_env: str | None) -> None:
        self._stop = threading.Event()
        self._threads: list[threading.Thread] = []
        self._schedules: list[Schedule] = []
        self._alarms: list[threading.Event] = []
        for agreement in served:
            self._add_threads(agreement)
            if notify_env:
                self._add_notifier(agreement, notify_env)
        for thread in self._threads:
            thread.start()

    def stop(self, patience: float = 10) -> None:
        """Work that outlasts `patience` seconds is left to its lease."""
        self._stop.set()
        for alarm in self._alarms:
            alarm.set()
        deadline = time.monotonic() + patience
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))
        for schedule in self._schedules:
            schedule.close()

    def _add_threads(self, agreement: Agreement) -> None:
        alarms = {kind: threading.Event() for kind in Kind}
        for kind, runner in job_runners(agreement, self._stop).items():
            self._add_thread(agreement, partial(self._run_when_woken, kind, runner, alarms), 0)
        self._alarms.extend(alarms.values())
        self._add_thread(agreement, partial(_wake_runners, agreement, alarms), _LOOK_SECONDS)
        schedule = Schedule(agreement)
        self._schedules.append(schedule)
        self._add_thread(agreement, schedule, _LOOK_SECONDS)

    def _add_notifier(self, agreement: Agreement, notify_env: str) -> None:
        from pricing_plugin.pipeline.notifications.notifier import Notifier  # it imports numpy

        self._add_thread(agreement, Notifier(agreement, notify_env).notify, NOTIFY_SECONDS)

    def _add_thread(self, agreement: Agreement, step: _Step, interval: float) -> None:
        repeat = partial(self._repeat, agreement, step, interval)
        self._threads.append(threading.Thread(target=repeat, name="pricing-worker", daemon=True))

    def _run_when_woken(self, kind: Kind, runner: JobRunner, alarms: _Alarms) -> None:
        alarms[kind].wait()
        alarms[kind].clear()
        last_batch = 0
        while not self._stop.is_set():
            batch = runner()
            if batch and kind in _NEXT_KIND:
                alarms[_NEXT_KIND[kind]].set()
            # Batches grow while a runner finds its pace. A small one that has not is the last.
            if batch <= last_batch and batch < _LARGE_BATCH:
                return
            last_batch = batch

    def _repeat(self, agreement: Agreement, step: _Step, interval: float) -> None:
        pause = 0.0
        while not self._stop.wait(pause):
            try:
                step()
                pause = interval
            except Exception as error:  # a worker that dies leaves every later response unpaid
                is_unexpected = not isinstance(error, PricingError)
                logger.warning('"%s": %s', agreement.name, error, exc_info=is_unexpected)
                pause = min(max(2 * pause, _SHORTEST_PAUSE_SECONDS), _LONGEST_PAUSE_SECONDS)


def _wake_runners(agreement: Agreement, alarms: _Alarms) -> None:
    with agreement.ledger.read() as db:
        kinds = jobs.kinds_due(db, agreement.name)
    for kind in kinds:
        alarms[kind].set()
