"""Options in any unit of their kind, as the keys of a file may be: --range-ft for --range-m."""

from typing import Any

import typer
from typer.core import TyperCommand

from loadtest.base.units import as_key, match_key


class AnyUnitCommand(TyperCommand):
    """Rewrites such options in the declared unit, so that the command sees no other."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Convert, and then parse as usual."""
        flags = {flag: each for each in self.params for flag in each.opts if flag[:2] == "--"}
        keys = {as_key(flag): flag for flag in flags}
        spelt_as: dict[str, str] = {}
        words, respelt = iter(args), []
        for word in words:
            typed, equals, value = word.partition("=")
            key, factor = match_key(typed, keys) if typed[:2] == "--" else (None, 1.0)
            if key is None:
                respelt += [word, *words] if word == "--" else [word]
                continue
            flag = keys[key]
            if spelt_as.setdefault(flag, typed) != typed and not flags[flag].multiple:
                raise _wrong(ctx, typed, f"says the same as {spelt_as[flag]}. Keep one.")
            if factor == 1:
                respelt.append(f"{flag}{equals}{value}")
                continue
            numbers = value if equals else next(words, "")
            try:
                converted = [f"{factor * float(each):.12g}" for each in numbers.split(",")]
            except ValueError:
                raise _wrong(ctx, typed, f"should be a number, not '{numbers}'.") from None
            respelt.append(f"{flag}={','.join(converted)}")
        try:
            return super().parse_args(ctx, respelt)
        except typer.BadParameter as error:
            for flag, typed in spelt_as.items():
                if error.param is flags[flag] and typed != flag:
                    error.param_hint = f"'{typed}' (as {flag})"
            raise


def _wrong(ctx: Any, flag: str, cause: str) -> typer.BadParameter:
    return typer.BadParameter(cause, ctx=ctx, param_hint=flag)
