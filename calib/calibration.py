"""A solved wall, and `calibration.json`, which holds all that is needed to use it again."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from calib.colorimetry import CORNER_NAMES, CORNER_RGB, Array
from calib.correction import Correction
from calib.device import DeviceModel
from calib.eotf import Eotf
from calib.errors import Finding, InputError
from calib.gamut import Gamut, Limit, Objective, Target
from calib.jsontext import json_bytes
from calib.names import check_names
from calib.positions import Positions, Site, sites

FILE_NAME = "calibration.json"
FORMAT_VERSION = 1

_AGREEMENT = 1e-6  # of full scale, between a stored value and the one that others imply
_REMEDY = "Restore it from a copy, or solve the wall again."


@dataclass(frozen=True, eq=False)
class Calibration:
    """The common gamut of a wall, what was asked of it, and the projectors that must show it."""

    target: Target
    objective: Objective
    gamut: Gamut  # its limits count projectors as `sites` does
    models: tuple[DeviceModel, ...]  # one a projector: the one that its LUT is made for
    findings: tuple[Finding, ...] = ()
    simulated: bool = False
    positions: Mapping[str, Positions] = field(default_factory=dict)  # by projector
    folded_cal: Mapping[str, Array] = field(default_factory=dict)  # by projector, each (n, 3)

    def __post_init__(self) -> None:
        object.__setattr__(self, "models", tuple(self.models))
        object.__setattr__(self, "findings", tuple(self.findings))
        check_names(model.name for model in self.models)

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        """Every model that constrains the gamut. Without positions, they are the `models`."""
        return sites(self.models, self.positions)

    @cached_property
    def corrections(self) -> tuple[Correction, ...]:
        """One for each model, in order."""
        black = max(float(self.gamut.black[1] / self.gamut.white[1]), 0.0)
        eotf = Eotf(self.target.eotf, black)
        return tuple(
            Correction.toward(self.gamut, model, eotf, self.folded_cal.get(model.name))
            for model in self.models
        )


def calibration_bytes(calibration: Calibration) -> bytes:
    """The content of `calibration.json`."""
    return json_bytes(
        {
            "format_version": FORMAT_VERSION,
            "simulated": calibration.simulated,
            "target": asdict(calibration.target),
            "objective": asdict(calibration.objective),
            "gamut": _gamut_to_dict(calibration),
            "findings": [asdict(finding) for finding in calibration.findings],
            "projectors": [
                _projector_to_dict(c, calibration.positions.get(c.name, {}))
                for c in calibration.corrections
            ],
        }
    )


def _projector_to_dict(c: Correction, positions: Positions) -> dict[str, Any]:
    return {
        "name": c.name,
        "matrix": c.matrix.tolist(),
        "offset": c.offset.tolist(),
        **c.model.to_dict(),
        "folded_cal": None if c.cal is None else c.cal.tolist(),
        "positions": [{"position": name} | model.to_dict() for name, model in positions.items()],
    }


def read_calibration(path: str | Path) -> Calibration:
    """Read a `calibration.json`, or the one in an output folder."""
    path = Path(path)
    if path.is_dir():
        path /= FILE_NAME
    document = _read_document(path)
    try:
        return _from_dict(document)
    except KeyError as error:
        raise InputError(f'{path} is damaged: "{error.args[0]}" is missing. {_REMEDY}') from error
    except (ValueError, TypeError, AttributeError, IndexError, ArithmeticError) as error:
        raise InputError(f"{path} is damaged: {str(error).rstrip('.')}. {_REMEDY}") from error


def _read_document(path: Path) -> dict[str, Any]:
    try:
        # Given bytes, json detects UTF-16 and byte-order marks, which Windows editors bring.
        document = json.loads(path.read_bytes(), parse_float=_finite, parse_constant=_finite)
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. "
            f"Give the output folder of a finished run, or the {FILE_NAME} in it."
        ) from error
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid JSON ({error.msg}). {_REMEDY}"
        ) from error
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path} is not UTF-8 text. If you edited it, save it as UTF-8."
        ) from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}. {_REMEDY}") from error

    version = document.get("format_version") if isinstance(document, dict) else None
    if version is None or (version == FORMAT_VERSION and "gamut" not in document):
        raise InputError(f"{path} is not a calibration. Give the {FILE_NAME} that a run wrote.")
    if type(version) is not int or version < 1:
        raise InputError(
            f"{path}: format_version is {version!r}, expected an integer from 1. {_REMEDY}"
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version}, and this calib reads up to {FORMAT_VERSION}. "
            "Upgrade calib."
        )
    return dict(document)


def _finite(text: str) -> float:
    if not np.isfinite(number := float(text)):
        raise ValueError(f"it holds {text}, expected a finite number")
    return number


def _from_dict(document: dict[str, Any]) -> Calibration:
    projectors = document["projectors"]
    if not projectors:
        raise ValueError("it lists no projectors")
    if not isinstance(document["simulated"], bool):
        raise ValueError('"simulated" is neither true nor false')
    models = tuple(DeviceModel.from_dict(projector) for projector in projectors)
    check_names(model.name for model in models)  # before the limits that refer to them
    positions = {p["name"]: own for p in projectors if (own := _positions_from_dict(p))}
    calibration = Calibration(
        # The drives depend on the EOTF, so its default must not stand in for a lost one.
        Target(**_with_tuples(document["target"]) | {"eotf": document["target"]["eotf"]}),
        Objective(**_with_tuples(document["objective"])),
        _gamut_from_dict(document["gamut"], sites(models, positions)),
        models,
        tuple(Finding(**finding) for finding in document["findings"]),
        document["simulated"],
        positions,
        {p["name"]: _cal_from_dict(p) for p in projectors if p["folded_cal"] is not None},
    )
    # The matrix and offset are stored for other readers. An edit to them must not pass unheard.
    for stored, correction in zip(projectors, calibration.corrections, strict=True):
        for key, implied in [("matrix", correction.matrix), ("offset", correction.offset)]:
            if not np.abs(_array(stored, key, *implied.shape) - implied).max() <= _AGREEMENT:
                raise ValueError(
                    f'the {key} of "{correction.name}" does not follow from its black, '
                    "its primaries and the gamut"
                )
    return calibration


def _positions_from_dict(stored: dict[str, Any]) -> Positions:
    positions = {each["position"]: DeviceModel.from_dict(each) for each in stored["positions"]}
    if len(positions) != len(stored["positions"]) or not all(
        isinstance(name, str) and model.name == stored["name"] for name, model in positions.items()
    ):
        raise ValueError(f'the positions of "{stored["name"]}" are misnamed')
    return positions


def _cal_from_dict(stored: dict[str, Any]) -> Array:
    cal = _array(stored, "folded_cal", max(len(stored["folded_cal"]), 2), 3)
    if cal.min() < 0 or cal.max() > 1:
        raise ValueError('"folded_cal" leaves the range 0 to 1')
    return cal


def _gamut_to_dict(calibration: Calibration) -> dict[str, Any]:
    gamut, places = calibration.gamut, calibration.sites
    return {
        "corners": gamut.corners.tolist(),
        "ideal": gamut.ideal.tolist(),
        "metrics": None if gamut.metrics is None else gamut.metrics.tolist(),
        "distances": gamut.distances.tolist(),
        "value": float(gamut.value),
        "lower_bound": float(gamut.lower_bound) if np.isfinite(gamut.lower_bound) else None,
        "violation": float(gamut.violation),
        "status": gamut.status,
        "limits": [
            {
                "corner": limit.corner,
                "projector": places[limit.projector].model.name,
                "position": places[limit.projector].position,
                "channel": int(limit.channel),
                "full": bool(limit.full),
            }
            for limit in gamut.limits
        ],
    }


def _gamut_from_dict(stored: dict[str, Any], places: Sequence[Site]) -> Gamut:
    indices = {(site.model.name, site.position): index for index, site in enumerate(places)}
    gamut = Gamut(
        corners=_array(stored, "corners", 8, 3),
        ideal=_array(stored, "ideal", 8, 3),
        metrics=None if stored["metrics"] is None else _array(stored, "metrics", 8, 3, 3),
        distances=_array(stored, "distances", 8),
        value=float(stored["value"]),
        lower_bound=-np.inf if stored["lower_bound"] is None else float(stored["lower_bound"]),
        violation=float(stored["violation"]),
        status=str(stored["status"]),
        limits=tuple(_limit_from_dict(limit, indices) for limit in stored["limits"]),
    )
    skew = np.abs(gamut.black + CORNER_RGB @ gamut.primaries - gamut.corners).max()
    if not skew < _AGREEMENT * gamut.white[1]:
        raise ValueError("the gamut's corners are not the sums of its black and primaries")
    return gamut


def _limit_from_dict(stored: dict[str, Any], indices: dict[tuple[str, str | None], int]) -> Limit:
    corner, channel = stored["corner"], stored["channel"]
    place = stored["projector"], stored["position"]
    if corner not in [*CORNER_NAMES] or place not in indices or channel not in range(3):
        raise ValueError("a limit names a corner, projector or channel that does not exist")
    return Limit(corner, indices[place], int(channel), bool(stored["full"]))


def _array(stored: dict[str, Any], key: str, *shape: int) -> Array:
    values = np.array(stored[key], dtype=float)
    if values.shape != shape or not np.isfinite(values).all():
        raise ValueError(f'"{key}" is not {" by ".join(map(str, shape))} numbers')
    return values


def _with_tuples(value: Any) -> Any:
    """Undo JSON's turning of tuples into lists."""
    if isinstance(value, dict):
        return {key: _with_tuples(item) for key, item in value.items()}
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value
