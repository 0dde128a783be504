"""The line of progress, on a clock that the test sets."""

from archive.cli.render import terminal


def test_the_time_left_follows_the_pace_while_the_total_moves(monkeypatch, capsys):
    line = terminal._ProgressLine()
    for now, *state in [
        (0, "Loading", 0, 900),
        (50, "Loading", 0, 900),  # a slow start says nothing of the pace
        (60, "Loading", 100, 1000),
        (70, "Loading", 200, 2000),
        (80, "Writing", 5, 10),
        (90, "Finding", 7, None),
    ]:
        monkeypatch.setattr(terminal.time, "monotonic", lambda now=now: now)
        line.show(*state)
    assert capsys.readouterr().err.splitlines()[2:] == [
        "Loading 100/1000, 90 s left ...",
        "Loading 200/2000, 3 min left ...",
        "Writing 5/10 ...",
        "Finding 7 ...",
    ]
