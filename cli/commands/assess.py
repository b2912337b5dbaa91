"""`dic assess`: what a test says besides a rating."""

from typing import Any

import typer
from typer.core import TyperGroup


class _Methods(TyperGroup):
    """Makes its commands when one is asked for, so that other commands start sooner."""

    def list_commands(self, ctx: Any) -> list[str]:
        from cli.assess.commands import make_commands

        self.commands = self.commands or make_commands()
        return list(self.commands)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        self.list_commands(ctx)
        return super().get_command(ctx, cmd_name)


command = typer.Typer(cls=_Methods, no_args_is_help=True)


@command.callback()
def _group() -> None:
    """Fatigue, proof loads, composite action, reliability and more.

    Example: dic assess fatigue strain.csv --column flange --category C --cutoff-ue 15
    """
