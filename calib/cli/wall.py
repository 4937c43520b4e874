"""What `solve`, `run` and `demo` share: one wall through the pipeline, watched and presented."""

from dataclasses import asdict

from calib import pipeline
from calib.cli.summary import present
from calib.cli.terminal import Record, Terminal
from calib.config import Config


def match_wall(config: Config, terminal: Terminal) -> Record:
    """Do the job, show a person its summary, and return the same for a program."""
    with terminal.progress() as progress:
        summary = pipeline.run(config, progress)
    folders = ", ".join(f"{name}/" for name in config.export.formats)
    terminal.show(
        *present(summary), f"Wrote {folders}, calibration.json and report.html in {config.output}"
    )
    return {"output": str(config.output), **asdict(summary)}
