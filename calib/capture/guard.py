"""Ends a program if calib is killed: spotread would stay, and keep hold of the meter.

This file is also run as a script, with nothing but the standard library.
"""

import os
import signal
import subprocess
import sys
from contextlib import suppress


def kill_tree(pid: int) -> None:
    """End a program that leads its own process group, with those that it started."""
    with suppress(OSError):
        if sys.platform == "win32":
            tree = ["taskkill", "/T", "/F", "/PID", str(pid)]
            subprocess.run(tree, capture_output=True, check=False)
        else:
            os.killpg(pid, signal.SIGKILL)


def guard_command(pid: int) -> list[str]:
    """A program that ends `pid` when its own input ends, unless it is sent a line first."""
    return [sys.executable, "-IS", __file__, str(pid)]


if __name__ == "__main__" and not sys.stdin.readline():
    kill_tree(int(sys.argv[1]))
