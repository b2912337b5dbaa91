from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

from cli.units import AnyUnitCommand

app = typer.Typer()


@app.command(cls=AnyUnitCommand)
def command(
    name: Annotated[str, typer.Argument()] = "",
    range_m: Annotated[float, typer.Option(max=1000)] = 0.0,
    axles_kn: str = "",
    offset_m: list[float] | None = None,
):
    print(name, range_m, axles_kn, *offset_m or ())


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        ("a --range-ft 50", 0, "a 15.24"),
        ("--range-m 3 a", 0, "a 3.0"),
        ("--range-in=-100", 0, "-2.54"),
        ("--axles-tonne 1,10", 0, "9.80665,98.0665"),
        ("--offset-ft 10 --offset-m 5", 0, "3.048 5.0"),
        ("-- --range-ft", 0, "--range-ft 0.0"),
        ("--range-ft 5 --range-m 5", 2, "Keep one"),
        ("--range-ft far", 2, "not 'far'"),
        ("--range-ft", 2, "should be a number"),
        ("--range-ft 5000", 2, "'--range-ft' (as --range-m)"),
        ("--range-kip 5", 2, "No such option"),
    ],
)
def test_an_option_may_end_in_any_unit_of_its_kind(words, code, said):
    result = CliRunner().invoke(app, words.split())
    assert result.exit_code == code
    assert said in result.output
