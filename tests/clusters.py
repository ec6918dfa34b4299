"""A real Dask scheduler and workers, each a process of its own on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from distributed import Client

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# Only a fault makes a test wait this long.
PATIENCE = 120


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@dataclass
class Running:
    """`spare` holds the workers that a test may kill."""

    address: str
    client: Client
    spare: list[subprocess.Popen]

    def is_idle(self):
        """Whether no future is left at the client or the scheduler, and no worker holds or runs anything."""
        at_workers = self.client.run(lambda dask_worker: len(dask_worker.state.tasks) + len(dask_worker.active_threads))
        at_scheduler = self.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        return not (self.client.futures or at_scheduler or any(at_workers.values()))

    def clients(self):
        return self.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.client_comms))


@contextmanager
def started(folder, spares):
    """One worker of two threads, and so many spares of one."""
    file = folder / "scheduler.json"
    with ExitStack() as stack:

        def start(program, *options):
            command = [
                sys.executable,
                "-m",
                f"distributed.cli.{program}",
                "--scheduler-file",
                file,
                *LOOPBACK,
                *options,
            ]
            log = stack.enter_context((folder / "log").open("a"))
            environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
            process = subprocess.Popen(command, stdout=log, stderr=log, cwd=folder, env=environment)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("dask_scheduler", "--port", "0")
        workers = [start("dask_worker", "--no-nanny", "--nthreads", threads) for threads in "2" + "1" * spares]
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(len(workers), PATIENCE)
        yield Running(address, client, workers[1:])


class Killer:
    """A `progress` that kills a worker in the middle of a run.

    Once some work is done the worker is frozen, so that it holds a task that it cannot finish, and the run cannot
    end. When the run has come to a stop, the worker is killed. `at` is the fraction that was done by then.
    """

    def __init__(self, worker, phase):
        self._worker, self._phase, self._done, self._since, self.at = worker, phase, 0, None, None

    def __call__(self, phase, done):
        if phase != self._phase or not done or self.at:
            return
        if not self._done:
            self._worker.send_signal(signal.SIGSTOP)
        if done > self._done:
            self._done, self._since = done, time.monotonic()
        elif time.monotonic() - self._since > 0.3:
            self._worker.kill()
            self._worker.wait()
            self.at = done
