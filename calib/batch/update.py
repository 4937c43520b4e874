"""Bring one wall's output up to date, and tell what that cost the folder."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from calib import previous
from calib.batch import receipt
from calib.batch.receipt import Inputs, Receipt
from calib.config import Config
from calib.errors import Finding
from calib.export import FORMATS
from calib.folder import own_files
from calib.summary import Summary


@dataclass(frozen=True)
class Result:
    config: Config
    summary: Summary
    reason: str | None  # why it was solved, or None if it was skipped


def update(config: Config, solve: Callable[[Config], Summary], force: bool = False) -> Result:
    """`solve` the wall, unless its output is whole and was made from these very inputs."""
    folder, inputs = config.output, Inputs.of(config)
    last = receipt.read(folder)
    reason = "forced" if force else _reason(last, inputs, folder)
    if last and reason is None:
        return Result(config, last.summary, None)

    added = own_files(folder).keys() - last.files.keys() if last else set()
    kept = previous.keep_refined(folder)
    summary = solve(config)
    findings = [*_refinement_lost(kept), *_formats_lost(config, added)]
    if Inputs.of(config) == inputs:
        findings += receipt.write(folder, inputs, summary)
    else:
        message = "A measurement file changed while the wall was being solved."
        findings.append(Finding("input-changed", message, "Run it again."))
    return Result(config, replace(summary, findings=(*summary.findings, *findings)), reason)


def _reason(last: Receipt | None, inputs: Inputs, folder: Path) -> str | None:
    if last is None:
        return "new"
    for part, digest in vars(inputs).items():
        if digest != getattr(last.inputs, part):
            return f"{part} changed"
    return None if last.is_met_by(folder) else "output changed"


def _refinement_lost(kept: Path | None) -> Iterator[Finding]:
    if kept:
        yield Finding(
            "refinement-replaced",
            "This replaced a calibration that `calib verify --refine` had made. The new LUTs "
            "know nothing of the drift that it found.",
            f'Verify and refine again. To have the refined LUTs back: calib export "{kept}"',
        )


def _formats_lost(config: Config, added: set[str]) -> Iterator[Finding]:
    """A warning of each format that `calib export` had `added`, and that went with the old wall."""
    folders = {name.partition("/")[0] for name in added}
    for name in FORMATS:
        if name in folders and name not in config.export.formats:
            yield Finding(
                "not-exported",
                f"The {name} files were of the earlier calibration, and were not made again.",
                f'Add {name} to `export.formats`, or run: calib export "{config.output}" '
                f"--format {name}",
            )
