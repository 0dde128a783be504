"""Running one function on many items, on all cores.

Workers are plain subprocesses, since multiprocessing would either fork a process that has threads
or run the user's script again. Each ends when its pipe closes, so none outlives this process.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Lock, Thread, local
from typing import IO, Any, Self, TypeVar, cast

Item = TypeVar("Item")
Result = TypeVar("Result")

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_MOST_CORES = 8  # each worker takes 300 MB, and one process writes for them all
_AHEAD = 16  # items for each worker, so that a slow one does not leave the others idle
_LENGTH_BYTES = 8
_PIPE_BYTES = 2**20
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def cores() -> int:
    """Those that this process may use, up to 8."""
    allowed = getattr(os, "sched_getaffinity", None)
    return min(len(allowed(0)) if allowed else os.cpu_count() or 1, _MOST_CORES)


class Workers:
    """Up to `count` processes, started on first use. With 0, all is done in this process.

    Functions must be importable, and items and results picklable. Warnings are passed on. An item
    that raises, or whose worker dies or cannot start, is done again in this process. A worker that
    dies is replaced, unless it never answered.

    With `overlap`, a worker is sent its next item while it works, so that it never waits for this
    process, if that is busy too. It suits items that take about equally long.
    """

    def __init__(self, count: int, *, overlap: bool = False) -> None:
        self.count = count if _can_start() else 0
        self._threads_each = 1 + overlap
        self._threads = ThreadPoolExecutor(self._threads_each * self.count or 1)
        self._seats: list[_Worker] = []
        self._processes: list[subprocess.Popen[bytes]] = []
        self._own, self._lock, self._is_closed = local(), Lock(), False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._is_closed = True
        for process in self._processes:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes:
            with suppress(OSError), process:  # closes the pipes and reaps it
                pass

    def begin(self, function: Callable[[Item], Result], item: Item) -> Callable[[], Result]:
        """Returns what gives the result, or raises the error, when it is wanted."""
        if not self.count:
            return lambda: function(item)
        answer = self._threads.submit(self._ask, pickle.dumps((function, item)))
        return lambda: _collect(answer, function, item)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """In the order of the items, of which only a few are taken ahead."""
        begun: deque[Callable[[], Result]] = deque()
        for item in items:
            begun.append(self.begin(function, item))
            if len(begun) > _AHEAD * self.count:
                yield begun.popleft()()
        while begun:
            yield begun.popleft()()

    def _ask(self, request: bytes) -> bytes | None:
        """Each thread talks to one worker, which it may share with another thread."""
        if not getattr(self._own, "worker", None):
            with self._lock:
                if self._is_closed:
                    return None
                if not self._seats:
                    try:
                        self._processes.append(_start())
                    except OSError:
                        return None
                    self._seats = [_Worker(self._processes[-1])] * self._threads_each
                self._own.worker = self._seats.pop()
        worker: _Worker = self._own.worker
        if (answer := worker.ask(request)) is None and worker.has_answered:
            self._own.worker = None
        return answer


class _Worker:
    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self.has_answered = False
        self._pipes = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
        self._sending, self._receiving = Lock(), Lock()

    def ask(self, request: bytes) -> bytes | None:
        """None if it has ended."""
        with suppress(OSError):
            with self._sending:
                _send(self._pipes[0], request)
                self._receiving.acquire()  # before another is sent, to take the answers in order
            try:
                answer = _receive(self._pipes[1])
                self.has_answered |= answer is not None
                return answer
            finally:
                self._receiving.release()
        return None


def serve() -> None:
    """A worker: one answer for each request."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints stays out of the pipe
    requests: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        while request := _receive(sys.stdin.buffer):
            requests.put(request)
        os._exit(0)  # the parent has gone

    Thread(target=listen, daemon=True).start()
    with rare_collections():
        while True:
            _send(answers, _answer(requests.get()))
            gc.collect(1)  # the cycles of this item, before they age and are never looked at


@contextmanager
def rare_collections() -> Iterator[None]:
    """Collect garbage less often: bulk work makes millions of objects and almost no cycles."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _answer(request: bytes) -> bytes:
    try:
        function, item = pickle.loads(request)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            result = function(item)
        return pickle.dumps((result, [one.message for one in caught]))
    except Exception:
        return b""


def _collect(answer: Future[bytes | None], function: Callable[[Any], Result], item: Any) -> Result:
    if not (message := answer.result()):
        return function(item)
    result, caught = pickle.loads(message)
    for warning in caught:
        warnings.warn(warning, stacklevel=2)
    return cast(Result, result)


def _can_start() -> bool:
    # In a frozen or embedding program, sys.executable is that program.
    is_python = Path(sys.executable or "").name.lower().startswith(("python", "pypy"))
    return is_python and not getattr(sys, "frozen", False)


def _start() -> subprocess.Popen[bytes]:
    # Without site, no start-up hook can print into the pipe; the path is passed on instead.
    process = subprocess.Popen(
        [sys.executable, "-S", "-c", _START, *sys.path, str(Path(__file__).parents[2])],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | _ONE_THREAD,
    )
    if sys.platform == "linux" and process.stdout:
        import fcntl

        with suppress(OSError):  # with room for a whole answer, the worker can go on at once
            fcntl.fcntl(process.stdout, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    return process


def _send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_LENGTH_BYTES) + message)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes | None:
    """None if the other process has ended."""
    head = pipe.read(_LENGTH_BYTES)
    length = int.from_bytes(head)
    message = pipe.read(length)
    return message if len(head) + len(message) == _LENGTH_BYTES + length else None
