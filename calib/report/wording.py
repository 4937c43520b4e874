"""Figures and findings as the page spells them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from calib.colorimetry import CORNER_NAMES
from calib.errors import Finding
from calib.verification import Measured, Verification

MAX_MESSAGES = 5  # of one kind of finding, and likewise its remedies

_CORNERS = ("black", "red", "green", "blue", "cyan", "magenta", "yellow", "white")
_NO_GAIN = 5e-4  # rounds to 0.0%


@dataclass(frozen=True)
class Kind:
    """The findings of one code, with each message given once."""

    grade: str
    code: str
    messages: list[tuple[str, list[str]]]  # each with the projectors that it concerns
    others: list[str]  # the projectors whose messages are left out
    remedies: list[str]


def by_kind(findings: Iterable[Finding]) -> list[Kind]:
    """Warnings come before notes."""
    groups: dict[tuple[str, str], list[Finding]] = defaultdict(list)
    for finding in sorted(findings, key=lambda finding: finding.grade != "warning"):
        groups[finding.grade, finding.code].append(finding)
    return [_kind(grade, code, group) for (grade, code), group in groups.items()]


def _kind(grade: str, code: str, group: list[Finding]) -> Kind:
    subjects: dict[str, list[str]] = defaultdict(list)
    for finding in group:
        subjects[finding.message] += filter(None, [finding.projector])
    messages = list(subjects.items())
    others = [name for _, names in messages[MAX_MESSAGES:] for name in names]
    remedies = list(dict.fromkeys(finding.remedy for finding in group if finding.remedy))
    return Kind(grade, code, messages[:MAX_MESSAGES], others, remedies[:MAX_MESSAGES])


def worst_first(verification: Verification) -> list[tuple[Measured, set[str]]]:
    """Each measured projector, with its figures that are too far from the common gamut."""
    missed: dict[tuple[str, str | None], set[str]] = defaultdict(set)
    for miss in verification.misses:
        if miss.against == "common gamut":
            missed[miss.projector, miss.position].add(miss.figure)
    rows = [(each, missed[each.projector, each.position]) for each in verification.projectors]
    return sorted(rows, key=lambda row: (not row[1], -row[0].figures.mean))


def _luminance(value: float) -> str:
    return f"{max(0.0, value):.3f}" if value < 1 else f"{value:,.1f}"


def _gain(share: float | None) -> str:
    if share is None:
        return "infinite"
    return "none" if abs(share) < _NO_GAIN else f"{share:+,.1%}"


FILTERS: dict[str, Callable[..., str]] = {
    "contrast": lambda ratio: "infinite" if ratio is None else f"{ratio:,.0f}:1",
    "corner": lambda letter: _CORNERS[CORNER_NAMES.index(letter)],
    "counted": lambda count, noun: f"{count:,} {noun}{'s' * (count != 1)}",
    "difference": "{:.2f}".format,
    "gain": _gain,
    "luminance": _luminance,
    "percent": "{:.0%}".format,
    "whole": "{:,}".format,
}
