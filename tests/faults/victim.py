"""`pvt` in a process that meets with an accident, as its environment says.

SIGNAL and STEP: send that signal to itself at that step, where a step is an SQL statement or a
change to a file under the working folder. STEP is its number, or a name like "INSERT INTO fit".
The number of steps is printed at the end.
GROUP: lead a process group, write its id to this file, and send SIGINT to all of it.
ROOM: no file may grow beyond this many bytes; with SIGNAL, trying to kills the process mid-write.
MIGRATIONS: use these instead of the package's own.
"""

import os
import resource
import signal
import sys
from pathlib import Path

from archive.cli import main
from archive.store import engine, session

steps = 0
process = os.getpid()


def step(name=""):
    global steps
    steps += 1
    if os.environ.get("STEP") in (str(steps), name):
        number = signal.Signals[os.environ["SIGNAL"]]
        is_for_all = "GROUP" in os.environ and number == signal.SIGINT
        (os.killpg if is_for_all else os.kill)(process, number)


def execute(cursor, sql, *arguments, execute=engine._Cursor.execute):
    step(sql.partition(" (")[0].replace('"', ""))
    execute(cursor, sql, *arguments)
    if sql == "COMMIT":
        step()
    return cursor


def on_audit(event, arguments):
    writes = event == "open" and isinstance(arguments[2], int) and arguments[2] & os.O_CREAT
    changes_a_file = writes or event in ("os.rename", "os.link", "os.remove")
    if changes_a_file and Path(str(arguments[0])).absolute().is_relative_to(Path.cwd()):
        step()


if __name__ == "__main__":
    engine._Cursor.execute = execute
    sys.addaudithook(on_audit)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if group := os.environ.get("GROUP"):
        os.setpgid(0, 0)
        Path(group).write_text(str(process))
    if migrations := os.environ.get("MIGRATIONS"):
        session.bundled = lambda _: Path(migrations)
    if room := os.environ.get("ROOM"):
        sys.dont_write_bytecode = True
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(room), int(room)))
        if "SIGNAL" in os.environ:
            signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    status = main()
    print(steps)
    sys.exit(status)
