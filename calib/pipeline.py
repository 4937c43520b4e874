"""The job from end to end: load, fit, find the common gamut, summarise, write."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import TypeVar

import numpy as np

from calib.calibration import Calibration
from calib.config import Config, Settings, Source
from calib.device import DeviceModel, fit
from calib.errors import Finding, InputError
from calib.gamut import Gamut, common_gamut
from calib.measurements import Measurements, load
from calib.names import check_names, file_stem, folded
from calib.output import write_output
from calib.summary import Summary, summarise

T = TypeVar("T")
Progress = Callable[[str, int, int], object]  # stage, done, total


def _unwatched(stage: str, done: int, total: int) -> None:
    pass


def run(config: Config, progress: Progress = _unwatched) -> Summary:
    """Do the job that `config` describes. Writing comes last, so a failed job writes nothing."""
    wall = [m for source in _tracked("Reading", config.sources, progress) for m in _read(source)]
    calibration = calibrate(wall, config.settings, progress)
    summary = summarise(calibration, config.export.lut_size)
    written = count(1)
    write_output(
        config.output,
        calibration,
        config.export,
        lambda: progress("Writing", next(written), len(wall)),
    )
    return summary


def calibrate(
    wall: Sequence[Measurements], settings: Settings, progress: Progress = _unwatched
) -> Calibration:
    """The calibration that makes the measured projectors match."""
    _require_distinct_names(wall)
    _require_absolute(wall)
    models = [fit(m) for m in _tracked("Fitting", wall, progress)]
    gamut = _solve(models, settings, progress)
    findings = (
        *_solver_findings(gamut),
        *(finding for m in wall for finding in m.findings),
        *(finding for model in models for finding in model.findings),
    )
    simulated = any(m.simulated for m in wall)
    return Calibration(
        settings.target, settings.objective, gamut, tuple(models), findings, simulated
    )


def _tracked(stage: str, items: Sequence[T], progress: Progress) -> Iterator[T]:
    for done, item in enumerate(items):
        progress(stage, done, len(items))
        yield item
    progress(stage, len(items), len(items))


def _read(source: Source) -> list[Measurements]:
    found = load(source.path)
    if source.name is None:
        return found
    (m,) = found
    findings = tuple(replace(finding, projector=source.name) for finding in m.findings)
    return [replace(m, name=source.name, findings=findings)]


def _require_distinct_names(wall: Sequence[Measurements]) -> None:
    """`check_names`, with the files at fault named."""
    owners: dict[str, list[Measurements]] = {}
    for m in wall:
        group = owners.setdefault(folded(file_stem(m.name)), [])
        group.append(m)
        try:
            check_names(each.name for each in group)
        except InputError as error:
            raise InputError(f"{' and '.join(each.origin for each in group)}: {error}") from None


def _require_absolute(wall: Sequence[Measurements]) -> None:
    if relative := [m.origin for m in wall if not m.absolute]:
        others = f" (and {len(relative) - 1} more)" if len(relative) > 1 else ""
        raise InputError(
            f"{relative[0]}{others}: the readings are relative to a white of unknown luminance, "
            "so brightness cannot be matched. Measure in cd/m2, or add the white's XYZ to the "
            'file as LUMINANCE_XYZ_CDM2 "X Y Z".'
        )


def _solve(models: Sequence[DeviceModel], settings: Settings, progress: Progress) -> Gamut:
    progress("Solving", 0, 1)
    gamut = common_gamut(
        np.array([model.black for model in models]),
        np.array([model.primaries for model in models]),
        target=settings.target,
        objective=settings.objective,
        solver=settings.solver,
        names=[model.name for model in models],
    )
    progress("Solving", 1, 1)
    return gamut


def _solver_findings(gamut: Gamut) -> Iterator[Finding]:
    if gamut.status != "optimal":
        yield Finding(
            "not-optimal",
            f'The solver ended as "{gamut.status}": the worst corner is at {gamut.value:.4g}, no '
            f"gamut can beat {gamut.lower_bound:.4g}, and a corner may lie {gamut.violation:.2g} "
            "of a channel outside a projector's gamut.",
            "Try another `solver` or `distance` in the config.",
        )
