"""What calib tells its user: errors, which stop a job, and findings, which do not."""

from dataclasses import dataclass
from typing import Literal


class CalibError(Exception):
    """The job failed. The message names the file, the place, the cause and the remedy."""

    exit_status = 1


class InputError(CalibError, ValueError):
    """The usage, the config or the measurements are at fault."""

    exit_status = 2


@dataclass(frozen=True)
class Finding:
    """Something the user should know about a result that was still produced."""

    code: str  # stable and kebab-case, for scripts: "assumed-gamma"
    message: str  # what was seen, with its value and the value expected
    remedy: str = ""
    projector: str | None = None
    grade: Literal["note", "warning"] = "warning"

    def __str__(self) -> str:
        subject = "" if self.projector is None else f"{self.projector}: "
        return f"{subject}{self.message} {self.remedy}".rstrip()
