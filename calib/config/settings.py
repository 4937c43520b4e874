"""The settings of one wall, whether they came from a file or from the command line."""

from dataclasses import dataclass, field
from pathlib import Path

from calib.errors import InputError
from calib.export import ExportSettings
from calib.gamut import SOLVERS, Objective, Target


@dataclass(frozen=True)
class Source:
    """A measurement file, and a name for its projector in place of the file's own."""

    path: Path
    name: str | None = None


@dataclass(frozen=True)
class Settings:
    """How the common gamut is chosen."""

    target: Target = field(default_factory=Target)
    objective: Objective = field(default_factory=Objective)
    solver: str = "auto"

    def __post_init__(self) -> None:
        if self.solver not in SOLVERS:
            raise InputError(f'solver is "{self.solver}", expected one of {", ".join(SOLVERS)}.')


@dataclass(frozen=True)
class Config:
    """One job, from files to files."""

    sources: tuple[Source, ...]
    settings: Settings
    export: ExportSettings
    output: Path
