"""`calib serve DIR`, which stands still after the rename that makes TARGET, to be killed there."""

import sys
import time
from pathlib import Path

from calib.cli import main

directory, target = sys.argv[1:]
rename = Path.replace


def rename_and_stall(source, destination):
    done = rename(source, destination)
    if Path(destination).match(target):
        print("stalled", file=sys.stderr, flush=True)
        time.sleep(600)
    return done


Path.replace = rename_and_stall
sys.exit(main(["serve", directory, "--port", "0"]))
