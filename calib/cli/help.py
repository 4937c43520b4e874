"""Typer's commands, less the `<bool>` that their help prints beside a flag that takes no value."""

from typing import Any

from typer.core import TyperCommand, TyperGroup, TyperOption


def _blank_flags(context: Any) -> None:
    for parameter in context.command.get_params(context):
        if isinstance(parameter, TyperOption) and parameter.is_flag:
            parameter.metavar = ""


class Command(TyperCommand):
    def get_help(self, ctx: Any) -> str:
        _blank_flags(ctx)
        return super().get_help(ctx)


class Group(TyperGroup):
    def get_help(self, ctx: Any) -> str:
        _blank_flags(ctx)
        return super().get_help(ctx)
