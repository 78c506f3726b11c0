"""Lets jobs share their start-up. A rule's command is `python -m cotrend.workflow.workers SCRIPT SPECIFICATION`.

Loading pandas, scipy and matplotlib takes longer than most jobs. So the command hands its job to a worker, which keeps
them loaded, and runs one job at a time. A worker imports cotrend afresh for each, so that a job inherits nothing from
the last, and its receipt lists only the code that it used. With no workers, as on a cluster, it runs the job itself.
"""

from __future__ import annotations

import atexit
import contextlib
import faulthandler
import gc
import importlib
import json
import os
import subprocess
import sys
import threading
from collections import defaultdict
from multiprocessing import AuthenticationError, connection
from typing import Any

POOL = "COTREND_WORKERS"  # the address of a pipe or socket file, and the key to it
COMMAND = ["-P", "-m", "cotrend.workflow.workers"]
_STATUS = b"[cotrend] status: "
_MOST_BYTES = 500e6  # a worker that still holds more after a job makes way for a new one


class Pool:
    """Lives in Snakemake's process. It grows to the number of jobs that Snakemake runs at once."""

    def __init__(self) -> None:
        # By environment, which is how Snakemake tells a job's libraries their number of threads.
        self._idle: dict[str, list[subprocess.Popen[bytes]]] = defaultdict(list)
        self.files: set[str] = set()  # the specifications of the jobs that it has been given
        key = os.urandom(16).hex()
        with contextlib.suppress(OSError):  # the path of the temporary folder can be too long for a socket
            self._listener = connection.Listener(backlog=128, authkey=key.encode())
            os.environ[POOL] = json.dumps([self._listener.address, key])
            threading.Thread(target=self._listen, daemon=True).start()
            atexit.register(self._close)

    def _listen(self) -> None:
        while True:
            with contextlib.suppress(AuthenticationError, EOFError, ConnectionError):
                threading.Thread(target=self._answer, args=[self._listener.accept()], daemon=True).start()

    def _answer(self, command: Any) -> None:
        with command, contextlib.suppress(EOFError, OSError):
            command.send(self.run(*command.recv()))

    def run(self, job: list[str], environment: dict[str, str]) -> int | None:
        """The job's exit status, or None if its worker died."""
        self.files.add(job[1])
        idle = self._idle[json.dumps(environment, sort_keys=True)]
        try:
            worker = idle.pop()
        except IndexError:
            pipe = subprocess.PIPE
            worker = subprocess.Popen([sys.executable, *COMMAND], env=environment, stdin=pipe, stdout=pipe)
        assert worker.stdin and worker.stdout
        os.write(worker.stdin.fileno(), json.dumps(job).encode() + b"\n")
        for line in worker.stdout:
            if _STATUS in line:
                status, is_full = json.loads(line.partition(_STATUS)[2])
                if is_full:
                    worker.communicate()
                else:
                    idle.append(worker)
                return status
            sys.stdout.buffer.write(line)
            sys.stdout.flush()
        worker.wait()
        return None

    def _close(self) -> None:
        for worker in (worker for idle in self._idle.values() for worker in idle):
            worker.communicate()


def _run(job: list[str]) -> int:
    for name in [name for name in sys.modules if name.partition(".")[0] == "cotrend"]:
        del sys.modules[name]
    return importlib.import_module("cotrend.workflow.job").main(*job)


def _prepare() -> None:
    from cotrend.workflow.run_lock import exit_with_run

    exit_with_run()
    faulthandler.enable()  # a library's crash then leaves its place in Snakemake's log
    gc.set_threshold(200_000)  # a job makes many objects and keeps most, so frequent sweeps are wasted


def _work() -> int:
    import psutil

    _prepare()
    jobs = os.fdopen(os.dup(0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # or the programs that a job starts could read the next job
    for line in jobs:
        gc.collect(1)
        status = _run(json.loads(line))
        is_full = psutil.Process().memory_info().rss > _MOST_BYTES
        print(_STATUS.decode() + json.dumps([status, is_full]), flush=True)
    return 0


def _submit(job: list[str]) -> int:
    try:
        address, key = json.loads(os.environ[POOL])
        pool = connection.Client(address, authkey=key.encode())
    except (KeyError, OSError):
        _prepare()
        return _run(job)
    pool.send([job, dict(os.environ)])
    if (status := pool.recv()) is None:
        importlib.import_module("cotrend.workflow.job").report_death(*job)
    return 0 if status == 0 else 1


if __name__ == "__main__":
    status = 1
    with contextlib.suppress(EOFError, ConnectionError, KeyboardInterrupt):  # the run was stopped
        status = _submit(sys.argv[1:]) if sys.argv[1:] else _work()
    os._exit(status)  # taking numpy and its kin down again would cost a good part of a short job
