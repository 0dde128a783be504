"""`python -m archive` is `pvt`."""

from archive.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
