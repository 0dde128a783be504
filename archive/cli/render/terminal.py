"""Messages and progress, on standard error."""

import re
import shutil
import sys
import time

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_SECONDS_TO_JUDGE_PACE = 3.0
_SECONDS_BETWEEN_UPDATES = {True: 0.1, False: 2.0}  # in a terminal, and in a log


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return _CONTROL_CHARACTERS.sub("�", text)


class _ProgressLine:
    """One line that is rewritten in a terminal; in a log, a new line now and then."""

    def __init__(self) -> None:
        self.shown_at = -float("inf")
        self.width = 0
        self.begun: tuple[str, float, int] | None = None

    def time_left(self, task: str, done: int, total: int) -> str:
        """From the pace since the task began to advance. Its total may be a moving estimate."""
        now = time.monotonic()
        if not self.begun or self.begun[0] != task or done <= self.begun[2]:
            self.begun = task, now, done
        _, start, first = self.begun
        if now - start < _SECONDS_TO_JUDGE_PACE or not first < done < total:
            return ""
        seconds = (now - start) * (total - done) / (done - first)
        return f", {seconds / 60:.0f} min left" if seconds > 90 else f", {seconds:.0f} s left"

    def show(self, task: str, done: int, total: int | None) -> None:
        live = sys.stderr.isatty()
        left = self.time_left(task, done, total) if total else ""
        if time.monotonic() - self.shown_at < _SECONDS_BETWEEN_UPDATES[live]:
            return
        self.shown_at = time.monotonic()
        count = f" {done}/{total}" if total else f" {done}" if done else ""
        line = printable(f"{task}{count}{left} ...")
        if live:
            self.end()
            line = line[: shutil.get_terminal_size().columns - 1]
            self.width = len(line)
        print(line, end="" if live else "\n", file=sys.stderr, flush=True)

    def end(self) -> None:
        if self.width:
            print("\r" + " " * self.width, end="\r", file=sys.stderr, flush=True)
            self.width = 0


_progress = _ProgressLine()
show_progress = _progress.show
end_progress = _progress.end


def tell(message: str) -> None:
    end_progress()
    print(printable(message), file=sys.stderr)
