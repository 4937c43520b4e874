"""`python -m calib`, for machines where the `calib` script is not on the path."""

from calib.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
