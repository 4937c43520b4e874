"""Help as plain text, since Typer's boxes take longer to import than the rest of the command line.

Typer's own plain help would drop the options' headings, and print types such as `<bool>`.
"""

from typing import Any

from typer.core import TyperCommand, TyperGroup, TyperOption


def _write_parameters(context: Any, formatter: Any) -> None:
    sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
    for parameter in context.command.get_params(context):
        if isinstance(parameter, TyperOption) and parameter.is_flag:
            parameter.metavar = ""
        if (record := parameter.get_help_record(context)) is None:
            continue
        if isinstance(parameter, TyperOption):
            sections.setdefault(parameter.rich_help_panel or "Options", []).append(record)
        else:
            sections["Arguments"].append((record[0].partition(" <")[0], record[1]))
    for heading, records in sections.items():
        if records:
            with formatter.section(heading):
                formatter.write_dl(records)


class Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        _write_parameters(ctx, formatter)


class Group(TyperGroup):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        _write_parameters(ctx, formatter)
        with formatter.section("Commands"):  # whole first paragraphs, which Typer would cut short
            helps = ((name, command.help or "") for name, command in self.commands.items())
            formatter.write_dl([(name, " ".join(h.split("\n\n")[0].split())) for name, h in helps])
