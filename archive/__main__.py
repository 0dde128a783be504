"""The start of a `pvt` process, also as `python -m archive`."""

import gc

# Imports and loads make objects by the million and hardly any cycles, so the default of 700
# spends a fifth of the time on looking for them.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000


def run() -> int:
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    try:
        from archive.cli import main
    except KeyboardInterrupt:
        return 130
    status = main()
    gc.freeze()  # spares a last collection on the way out
    return status


if __name__ == "__main__":
    raise SystemExit(run())
