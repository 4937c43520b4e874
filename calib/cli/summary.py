"""A Summary for a person at an 80-column terminal, as short for 1,000 projectors as for twelve."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from calib.cli.terminal import printable
from calib.errors import Finding
from calib.summary import Kept, LimitedBy, Mismatch, Summary

MAX_ROWS = 12  # projectors in the table of fits
MAX_NAMED = 3  # limits of one corner, or findings of one kind

_CORNERS = ("black", "red", "green", "blue", "cyan", "magenta", "yellow", "white")
_UNITS = {"perceptual": "dE2000 (approx.)", "xyz": "cd/m2", "chromaticity": "tolerances"}


def present(summary: Summary) -> Iterator[RenderableType]:
    """The blocks of the summary. Warnings come last, where the eye is when the command ends."""
    tables = (_mismatch(summary), _kept(summary), _corners(summary), _fits(summary))
    for block in (_headline(summary), *tables, *_findings(summary.findings)):
        yield block
        yield ""


def _headline(summary: Summary) -> Text:
    count = len(summary.projectors)
    x, y = summary.white_xy
    return Text(
        f"Matched {count:,} projector{'s' * (count != 1)}"
        f"{' (simulated)' * summary.simulated}, with white at x {x:.4f}, y {y:.4f}",
        style="bold",
    )


def _table(subject: str, *figures: str, caption: str | None = None) -> Table:
    table = Table(box=None, pad_edge=False, caption=caption, caption_justify="left")
    table.add_column(subject, overflow="fold")
    for heading in figures:
        table.add_column(heading, justify="right", overflow="fold")
    return table


def _errors(errors: Mismatch) -> list[str]:
    return [f"{value:.2f}" for value in (errors.mean, errors.p95, errors.worst)]


def _mismatch(summary: Summary) -> RenderableType:
    if len(summary.projectors) == 1:
        return "With one projector there is no mismatch to predict."
    sampled = summary.compared < len(summary.projectors)
    table = _table(
        "Predicted mismatch, dE2000",
        *("mean", "95%", "worst"),
        caption=f"over a sample of {summary.compared} projectors" if sampled else None,
    )
    table.add_row("before", *_errors(summary.before))
    table.add_row(f"after, through {summary.lut_size}-point LUTs", *_errors(summary.after))
    return table


def _luminance(value: float) -> str:
    value = max(0.0, value)  # a zero black may be solved as -1e-12
    return f"{value:.3f}" if value < 1 else f"{value:,.1f}"


def _contrast(value: float | None) -> str:
    return "infinite" if value is None else f"{value:,.0f}:1"


def _share(kept: Kept) -> str:
    return "" if kept.share is None else f"{kept.share:.0%}"


def _kept(summary: Summary) -> Table:
    table = _table("Cost of the match", "median projector", "matched wall", "kept")
    for label, kept, spell in (
        ("luminance, cd/m2", summary.luminance, _luminance),
        ("contrast", summary.contrast, _contrast),
        ("gamut, u'v' area", summary.gamut_area, "{:.4f}".format),
    ):
        figures = ("infinite" if x is None else spell(x) for x in (kept.before, kept.after))
        table.add_row(label, *figures, _share(kept))
    return table


def _corners(summary: Summary) -> Table:
    unit = _UNITS.get(summary.distance, summary.distance)
    caption = f"from the ideal, weighted, in {unit}; worst {summary.value:.2f}"
    table = _table("Corner", "cd/m2", "distance", caption=caption)
    table.add_column("limited by", overflow="fold", min_width=36)
    *others, white = zip(_CORNERS, summary.corners, strict=True)
    for name, corner in (white, *others):
        figures = _luminance(corner.luminance), f"{corner.distance:.2f}"
        table.add_row(name, *figures, _limits(corner.limits))
    return table


def _limits(limits: Sequence[LimitedBy]) -> str:
    channels: dict[str, list[str]] = defaultdict(list)
    for limit in limits:
        channels[limit.projector].append(f"{limit.channel} {'full' if limit.full else 'off'}")
    return _few(f"{name} ({', '.join(held)})" for name, held in channels.items()) or "-"


def _few(items: Iterable[str]) -> str:
    items = list(items)
    more = f" and {len(items) - MAX_NAMED:,} more" if len(items) > MAX_NAMED else ""
    return printable(", ".join(items[:MAX_NAMED]) + more)


def _fits(summary: Summary) -> Table:
    shown, caption = summary.projectors, None
    if len(shown) > MAX_ROWS:
        caption = f"the {MAX_ROWS} worst fits of {len(shown):,}; --json lists all"
        shown = tuple(sorted(shown, key=lambda each: -each.fit_error.mean)[:MAX_ROWS])
    headings = "cd/m2", "contrast", "patches", "fit dE2000", "95%", "worst"
    table = _table("Projector", *headings, caption=caption)
    for each in shown:
        own = _luminance(each.luminance), _contrast(each.contrast), str(each.patches)
        table.add_row(printable(each.name), *own, *_errors(each.fit_error))
    return table


def _findings(findings: Sequence[Finding]) -> Iterator[RenderableType]:
    """One block for each kind of finding, warnings after notes."""
    kinds: dict[tuple[str, str], list[Finding]] = defaultdict(list)
    for finding in findings:
        kinds[finding.grade, finding.code].append(finding)
    for (grade, code), group in sorted(kinds.items(), key=lambda kind: kind[0][0] == "warning"):
        block = Table.grid()
        block.add_column(overflow="fold")
        style = "bold yellow" if grade == "warning" else "bold"
        block.add_row(Text(f"{grade.capitalize()}: {code}", style=style))
        for line in _lines(group):
            block.add_row(Padding(Text(printable(line), overflow="fold"), (0, 0, 0, 2)))
        yield block


def _lines(group: Sequence[Finding]) -> Iterator[str]:
    """Each message once, with those whom it concerns, and then the remedies."""
    subjects: dict[str, list[str]] = defaultdict(list)
    for finding in group:
        subjects[finding.message] += filter(None, [finding.projector])
    messages = list(subjects.items())
    for message, names in messages[:MAX_NAMED]:
        yield f"{_few(names)}: {message}" if names else message
    if rest := [name for _, names in messages[MAX_NAMED:] for name in names]:
        yield f"Likewise {_few(rest)}; --json lists all."
    yield from list(dict.fromkeys(each.remedy for each in group if each.remedy))[:MAX_NAMED]
