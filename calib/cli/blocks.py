"""The tables, figures and findings that commands show in the same way."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from calib.cli.terminal import printable
from calib.errors import Finding

MAX_NAMED = 3  # limits of one corner, or findings of one kind
UNSEEN = "unseen: the cross-validated mean"


def table(subject: str, *figures: str, caption: str | None = None) -> Table:
    made = Table(box=None, pad_edge=False, caption=caption, caption_justify="left")
    made.add_column(subject, overflow="fold")
    for heading in figures:
        made.add_column(heading, justify="right", overflow="fold")
    return made


def luminance(value: float) -> str:
    value = max(0.0, value)  # a zero black may be solved as -1e-12
    return f"{value:.3f}" if value < 1 else f"{value:,.1f}"


def contrast(value: float | None) -> str:
    return "infinite" if value is None else f"{value:,.0f}:1"


def difference(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"


def few(items: Iterable[str]) -> str:
    items = list(items)
    more = f" and {len(items) - MAX_NAMED:,} more" if len(items) > MAX_NAMED else ""
    return printable(", ".join(items[:MAX_NAMED]) + more)


def findings(found: Sequence[Finding], most: int = MAX_NAMED) -> Iterator[RenderableType]:
    """One block for each kind of finding, warnings after notes, with at `most` so many messages."""
    kinds: dict[tuple[str, str], list[Finding]] = defaultdict(list)
    for finding in found:
        kinds[finding.grade, finding.code].append(finding)
    for (grade, code), group in sorted(kinds.items(), key=lambda kind: kind[0][0] == "warning"):
        block = Table.grid()
        block.add_column(overflow="fold")
        style = "bold yellow" if grade == "warning" else "bold"
        block.add_row(Text(f"{grade.capitalize()}: {code}", style=style))
        for line in _lines(group, most):
            block.add_row(Padding(Text(printable(line), overflow="fold"), (0, 0, 0, 2)))
        yield block


def _lines(group: Sequence[Finding], most: int) -> Iterator[str]:
    """Each message once, with those whom it concerns, and then the remedies."""
    subjects: dict[str, list[str]] = defaultdict(list)
    for finding in group:
        subjects[finding.message] += filter(None, [finding.projector])
    messages = list(subjects.items())
    for message, names in messages[:most]:
        yield f"{few(names)}: {message}" if names else message
    if rest := [name for _, names in messages[most:] for name in names]:
        yield f"Likewise {few(rest)}; --json lists all."
    yield from list(dict.fromkeys(each.remedy for each in group if each.remedy))[:MAX_NAMED]
