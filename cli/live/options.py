"""The options of the commands that serve the page."""

from typing import Annotated

import typer

HOME = "127.0.0.1"

_PANEL = "The page"

Serve = Annotated[
    int | None,
    typer.Option(
        "--serve",
        metavar="PORT",
        min=0,
        max=65535,
        help="Serve the page on this port. 0 takes any free one.",
        rich_help_panel=_PANEL,
    ),
]
Host = Annotated[
    str,
    typer.Option(
        "--host",
        metavar="ADDRESS",
        help="This computer's address on a tablet's network. The page then needs a token.",
        rich_help_panel=_PANEL,
    ),
]
