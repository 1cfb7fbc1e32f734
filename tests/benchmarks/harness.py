"""What a benchmark file uses.

A file `bench_<topic>.py` has a docstring, which is printed on the benchmarks page as its method,
a `TITLE`, and a function `run()` that yields a `Row` for each target::

    def ours(n):                      # at module level, so that a new process can import it
        data = make_data(n)           # not timed
        with timed():
            return analyse(data).p    # something small, or None

    def run():
        us, peer = measure(ours, 5000), measure(theirs, 5000)
        ratio = peer.seconds / us.seconds
        yield Row("5,000 permutations", str(us), f"nilearn: {peer}", f"{ratio:.1f}× faster",
                  "5× faster", met=ratio >= 5)

Set `NEEDS_DATA = True` if it reads published data.
"""

import pickle
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

_ROOT = Path(__file__).parents[2]
_timed_seconds = []


@dataclass(frozen=True)
class Row:
    """One line of the benchmarks page. `met` is None where there is no target."""

    work: str
    ours: str
    peer: str = ""
    result: str = ""
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Measurement:
    """Wall time, peak memory of the process with its workers, and the value returned."""

    seconds: float
    megabytes: float
    value: Any

    def __str__(self):
        return f"{self.seconds:.1f} s, {self.megabytes:,.0f} MB"


@contextmanager
def timed():
    """Mark the part of a measured function that counts. Without it, the whole call counts."""
    start = time.perf_counter()
    yield
    _timed_seconds.append(time.perf_counter() - start)


def _resident_bytes(process):
    total = 0
    for member in [process, *process.children(recursive=True)]:
        with suppress(psutil.Error):
            total += member.memory_info().rss
    return total


def _call(function, args, kwargs):
    from joblib.externals.loky import reusable_executor

    process, done, peak = psutil.Process(), threading.Event(), [0]

    def watch():
        while not done.wait(0.05):
            peak.append(_resident_bytes(process))

    threading.Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    value = function(*args, **kwargs)
    seconds = sum(_timed_seconds) or time.perf_counter() - start
    done.set()
    peak.append(_resident_bytes(process))
    # Sampling can miss a short spike. Linux records the process's own exact peak.
    with suppress(OSError), open("/proc/self/status") as status:
        peak += [1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM")]
    if reusable_executor._executor is not None:  # Idle workers would delay the exit by minutes.
        reusable_executor._executor.shutdown(kill_workers=True)
    return Measurement(seconds, max(peak) / 1e6, value)


def _serve(path):
    path.write_bytes(pickle.dumps(_call(*pickle.loads(path.read_bytes()))))


def measure(function, *args, **kwargs):
    """Call `function` once in a new process, so that nothing is warm and memory is its own.

    The process starts as a user's script does. In a child of `multiprocessing` the eigensolver
    would take itself for one of several workers, and use one core.
    """
    program = f"import sys; from {__name__} import Path, _serve; _serve(Path(sys.argv[1]))"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "call.pickle")
        path.write_bytes(pickle.dumps((function, args, kwargs)))
        subprocess.run([sys.executable, "-c", program, path], cwd=_ROOT, check=True)
        return pickle.loads(path.read_bytes())
