"""Calls that only some operating systems have. Where one is missing, the work goes on without it."""

import faulthandler
import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path


def start_humbly(module: str, environment: Mapping[str, str]) -> "subprocess.Popen[bytes]":
    """Run a module in a process of its own, at a low priority, with pipes for its job and its answer."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("TOCSIN_")}
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", module],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**inherited, "PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1", **environment},
        creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
    )
    if hasattr(os, "setpriority"):
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, os.getpriority(os.PRIO_PROCESS, 0) + 10)
    return process


def step_back(niceness: int) -> None:
    if hasattr(os, "nice"):
        with suppress(OSError):
            os.nice(niceness)


def keep_within(seconds: int, memory: int) -> None:
    """For such a process to call first. The limit on memory is in bytes, and Windows has none."""
    # Its timer needs no turn at the interpreter, so it also ends a process that is stuck in a library.
    faulthandler.dump_traceback_later(seconds, exit=True)
    for name in ("SIGINT", "SIGPIPE"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_DFL)
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    # If the machine runs out of memory, Linux is to end this process and not the server.
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000", encoding="ascii")
