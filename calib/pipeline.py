"""The job from end to end: load, fit, inspect, find the common gamut, summarise, write."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import TypeVar

from calib import parallel, refinement
from calib.calibration import Calibration, check_excluded
from calib.colorimetry import Array
from calib.config import Config, Levels, Settings, Source
from calib.device import DeviceModel, fit
from calib.errors import CalibError, Finding, InputError
from calib.exclusion import exclusion_finding
from calib.export import loss_findings
from calib.gamut import Gamut
from calib.inspection import Inspection, compare, inspect
from calib.matching import reach_findings, shared_gamut
from calib.measurements import Measurements
from calib.output import write_output
from calib.positions import Positions, label, position_findings, representative, sites
from calib.sources import read_source, require_used
from calib.summary import Summary, summarise
from calib.verification import Verification
from calib.wall import by_projector, require_one_scale

T = TypeVar("T")
Progress = Callable[[str, int, int], object]  # stage, done, total

# The findings that solving again outdates. The others are about the original readings.
_OF_A_SOLUTION = {"not-optimal", "position-mismatch", "excluded", "out-of-reach", "export-loss"}
_OF_A_SOLUTION |= refinement.CODES


def _unwatched(stage: str, done: int, total: int) -> None:
    pass


@dataclass(frozen=True, eq=False)
class Projector:
    """All that is learnt from one projector's own readings."""

    model: DeviceModel  # the one that its LUT is made for
    positions: Positions
    cal: Array | None  # the curves to fold into its LUT
    inspections: tuple[Inspection, ...]  # one a position


def run(config: Config, progress: Progress = _unwatched) -> Summary:
    """Do the job that `config` describes. Writing comes last, so a failed job writes nothing."""
    wall = read_wall(config.sources, config.levels, progress)
    _check_names(wall, config.settings, config.places)
    calibration = replace(calibrate(wall, config.settings, progress), export=config.export)
    return publish(calibration, config.output, progress)


def publish(calibration: Calibration, output: Path, progress: Progress = _unwatched) -> Summary:
    """Summarise a calibration, and make it and its exports the content of the `output` folder."""
    summary = summarise(calibration, calibration.export.lut_size)
    done = count(1)
    written = write_output(
        output,
        calibration,
        calibration.export,
        lambda: progress("Writing", next(done), len(calibration.models)),
    )
    findings = (*summary.findings, *loss_findings(written.losses))
    return replace(summary, findings=findings, losses=tuple(written.losses))


def calibrate(
    wall: Sequence[Measurements], settings: Settings, progress: Progress = _unwatched
) -> Calibration:
    """The calibration that makes the measured projectors match."""
    groups = by_projector(wall)
    require_one_scale(wall)
    _check_names(wall, settings, {})
    with parallel.each(partial(characterise, fold_cal=settings.fold_cal), groups) as fitted:
        projectors = list(_tracked("Fitting", fitted, len(groups), progress))
    inspections = compare([each for p in projectors for each in p.inspections])
    models = tuple(p.model for p in projectors)
    positions = {p.model.name: p.positions for p in projectors if p.positions}
    calibration = Calibration(
        settings.target,
        settings.objective,
        _solve(
            [m for m in models if m.name not in settings.exclude], positions, settings, progress
        ),
        models,
        simulated=any(m.simulated for m in wall),
        positions=positions,
        folded_cal={p.model.name: p.cal for p in projectors if p.cal is not None},
        excluded=settings.exclude,
        layout=settings.layout,
        solver=settings.solver,
        tolerances=settings.tolerances,
    )
    inspected = [finding for inspection in inspections for finding in inspection.findings]
    return replace(calibration, findings=tuple(_findings(calibration, inspected)))


def refine(
    calibration: Calibration,
    changes: Sequence[refinement.Change],
    verification: Verification,
    progress: Progress = _unwatched,
) -> Calibration:
    """The same wall and settings, solved again with the models as they have changed."""
    now = refinement.drifted(calibration, changes)
    settings = Settings(now.target, now.objective, now.solver)
    gamut = _solve(now.matched, now.positions, settings, progress)
    now = replace(now, gamut=gamut, simulated=verification.simulated)
    inspected = [finding for finding in now.findings if finding.code not in _OF_A_SOLUTION]
    notes = refinement.findings(changes, verification.unmeasured)
    return replace(now, findings=(*notes, *_findings(now, inspected)))


def characterise(readings: Sequence[Measurements], fold_cal: bool) -> Projector:
    """One projector, from its readings at each position. It depends on nothing else."""
    fitted = [(m, _fit(m)) for m in readings]
    return Projector(
        representative(readings, [model for _, model in fitted]),
        {m.position: model for m, model in fitted if m.position is not None},
        readings[0].cal if fold_cal else None,
        tuple(inspect(m, model, fold_cal) for m, model in fitted),
    )


def survey(
    sources: Sequence[Source], levels: Levels, fold_cal: bool, progress: Progress = _unwatched
) -> tuple[list[Inspection], list[CalibError]]:
    """The inspection of each usable device in `sources`, and the error of each other one."""
    errors: list[CalibError] = []
    wall = read_wall(sources, levels, progress, errors.append)
    inspections = []
    for m in _tracked("Fitting", wall, len(wall), progress):
        try:
            inspections.append(inspect(m, _fit(m), fold_cal))
        except CalibError as error:
            errors.append(error)
    return compare(inspections), errors


def _tracked(stage: str, items: Iterable[T], total: int, progress: Progress) -> Iterator[T]:
    progress(stage, 0, total)
    for done, item in enumerate(items, 1):
        yield item
        progress(stage, done, total)


def _stop(error: CalibError) -> None:
    raise error


def read_wall(
    sources: Sequence[Source],
    levels: Levels,
    progress: Progress = _unwatched,
    on_error: Callable[[CalibError], None] = _stop,
) -> list[Measurements]:
    """The measurements in `sources`. Unless `on_error` raises, a bad file is passed over."""
    wall: list[Measurements] = []
    used: set[str | None] = set()
    for source in _tracked("Reading", sources, len(sources), progress):
        try:
            found, applied = read_source(source, levels)
        except CalibError as error:
            on_error(error)
            found, applied = [], set(levels)  # any of them may have been meant for this file
        wall += found
        used |= applied
    try:
        require_used(levels, used, wall)
    except CalibError as error:
        on_error(error)
    return wall


def _check_names(
    wall: Sequence[Measurements], settings: Settings, places: Mapping[str, str]
) -> None:
    """Files may name their own projectors, so the settings' names can be checked only now."""
    names, key = dict.fromkeys(m.name for m in wall), "exclude"
    try:
        check_excluded(settings.exclude, names)
        key = "layout"
        if settings.layout is not None:
            settings.layout.require_wall(names)
    except InputError as error:
        raise InputError(f"{places[key]}: {error}") if key in places else error from None


def _fit(m: Measurements) -> DeviceModel:
    """`fit`, whose errors name the file, with the projector named too where that is not enough."""
    try:
        return fit(m)
    except InputError as error:
        if (subject := label(m.name, m.position)) == Path(m.origin).stem:
            raise
        raise InputError(f"{subject}, in {error}") from None


def _solve(
    models: Sequence[DeviceModel],
    positions: Mapping[str, Positions],
    settings: Settings,
    progress: Progress,
) -> Gamut:
    progress("Solving", 0, 1)
    everywhere = sites(models, positions)
    gamut = shared_gamut(
        [site.model for site in everywhere],
        settings.target,
        settings.objective,
        settings.solver,
        [site.label for site in everywhere],
    )
    progress("Solving", 1, 1)
    return gamut


def _findings(calibration: Calibration, inspected: Sequence[Finding]) -> Iterator[Finding]:
    gamut = calibration.gamut
    if gamut.status != "optimal":
        yield Finding(
            "not-optimal",
            f'The solver ended as "{gamut.status}": the worst corner is at {gamut.value:.4g}, no '
            f"gamut can beat {gamut.lower_bound:.4g}, and a corner may lie {gamut.violation:.2g} "
            "of a channel outside a projector's gamut.",
            "Try another `solver` or `distance` in the config.",
        )
    yield from inspected
    for correction in calibration.corrections:
        yield from position_findings(correction, calibration.positions.get(correction.name, {}))
        if correction.name in calibration.excluded:
            yield exclusion_finding(correction)
        else:
            yield from reach_findings([correction])
