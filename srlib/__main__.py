"""`python -m srlib`, which is the `srlib` command."""

from srlib.reporting.command import main

if __name__ == "__main__":
    raise SystemExit(main())
