"""The one table of units: for reading keys and column headers, and for showing quantities.

A unit is named by the suffix that it has in a key, such as ``kn_per_m`` in ``dc_kn_per_m``.
"""

import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeVar

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

System = Literal["si", "us"]
Value = TypeVar("Value", float, "NDArray[np.float64]")

NOT_MEASURED = "–"
DAY_S = 86_400


@dataclass(frozen=True, slots=True)
class Unit:
    """One row of the table."""

    key: str
    symbol: str
    size: float  # in metres, newtons, seconds and radians
    us: str | None = None  # what stands in for it in US customary output
    spellings: tuple[str, ...] = ()


_IN, _FT, _G = 0.0254, 0.3048, 9.80665
_LB = 0.45359237 * _G
_KIP = 1000 * _LB

_TABLE = {
    "length": (
        Unit("um", "µm", 1e-6, None, ("micron", "microns")),
        Unit("mm", "mm", 1e-3, "in", ("millimetres", "millimeters")),
        Unit("cm", "cm", 1e-2, "in"),
        Unit("m", "m", 1.0, "ft", ("metres", "meters")),
        Unit("in", "in", _IN, None, ("inch", "inches")),
        Unit("ft", "ft", _FT, None, ("feet",)),
    ),
    "area": (
        Unit("mm2", "mm²", 1e-6, "in2"),
        Unit("cm2", "cm²", 1e-4, "in2"),
        Unit("m2", "m²", 1.0, "ft2"),
        Unit("in2", "in²", _IN**2),
        Unit("ft2", "ft²", _FT**2),
    ),
    "section modulus": (
        Unit("mm3", "mm³", 1e-9, "in3"),
        Unit("cm3", "cm³", 1e-6, "in3"),
        Unit("m3", "m³", 1.0, "in3"),
        Unit("in3", "in³", _IN**3),
    ),
    "second moment": (
        Unit("mm4", "mm⁴", 1e-12, "in4"),
        Unit("cm4", "cm⁴", 1e-8, "in4"),
        Unit("m4", "m⁴", 1.0, "in4"),
        Unit("in4", "in⁴", _IN**4),
    ),
    "force": (
        Unit("kn", "kN", 1e3, "kip"),
        Unit("kg", "kg", _G, "lb"),  # weighbridges state masses
        Unit("tonne", "t", 1e3 * _G, "us_ton", ("tonnes",)),
        Unit("lb", "lb", _LB, None, ("lbs", "lbf")),
        Unit("kip", "kip", _KIP, None, ("kips",)),
        Unit("us_ton", "US ton", 2000 * _LB, None, ("us_tons",)),  # a bare "ton" is ambiguous
    ),
    "moment": (
        Unit("knm", "kN·m", 1e3, "kipft", ("kn_m",)),
        Unit("kipft", "kip·ft", _KIP * _FT, None, ("kip_ft", "kft")),
        Unit("kipin", "kip·in", _KIP * _IN, None, ("kip_in",)),
    ),
    "force per length": (
        Unit("kn_per_m", "kN/m", 1e3, "kip_per_ft"),
        Unit("kn_per_mm", "kN/mm", 1e6, "kip_per_in"),
        Unit("kip_per_ft", "kip/ft", _KIP / _FT, None, ("klf", "kips_per_ft")),
        Unit("kip_per_in", "kip/in", _KIP / _IN),
        Unit("lb_per_ft", "lb/ft", _LB / _FT, None, ("plf",)),
    ),
    "flexibility": (
        Unit("mm_per_kn", "mm/kN", 1e-6, "in_per_kip"),
        Unit("in_per_kip", "in/kip", _IN / _KIP),
    ),
    "strain per force": (
        Unit("ue_per_kn", "µε/kN", 1e-9, "ue_per_kip"),
        Unit("ue_per_kip", "µε/kip", 1e-6 / _KIP),
    ),
    "rotational stiffness": (
        Unit("knm_per_rad", "kN·m/rad", 1e3, "kipft_per_rad"),
        Unit("kipft_per_rad", "kip·ft/rad", _KIP * _FT),
    ),
    "stress": (
        Unit("kpa", "kPa", 1e3, "psf", ("kn_per_m2",)),
        Unit("mpa", "MPa", 1e6, "ksi", ("n_per_mm2",)),
        Unit("gpa", "GPa", 1e9, "ksi"),
        Unit("psf", "psf", _LB / _FT**2),
        Unit("ksf", "ksf", _KIP / _FT**2),
        Unit("psi", "psi", _LB / _IN**2),
        Unit("ksi", "ksi", _KIP / _IN**2),
    ),
    "unit weight": (
        Unit("kn_per_m3", "kN/m³", 1e3, "pcf"),
        Unit("pcf", "lb/ft³", _LB / _FT**3, None, ("lb_per_ft3",)),
        Unit("kcf", "kip/ft³", _KIP / _FT**3, None, ("kip_per_ft3",)),
    ),
    "speed": (
        Unit("m_per_s", "m/s", 1.0, "mph"),
        Unit("km_per_h", "km/h", 1 / 3.6, "mph", ("kmh",)),
        Unit("mph", "mph", 5280 * _FT / 3600),
    ),
    "time": (
        Unit("us", "µs", 1e-6),
        Unit("ms", "ms", 1e-3, None, ("msec", "milliseconds")),
        Unit("s", "s", 1.0, None, ("sec", "secs", "seconds")),
        Unit("minutes", "min", 60.0),  # "_min" reads as a minimum
        Unit("hours", "h", 3600.0),
    ),
    "angle": (Unit("deg", "°", math.pi / 180, None, ("degrees",)), Unit("rad", "rad", 1.0)),
    "strain": (
        Unit("ue", "µε", 1e-6, None, ("microstrain", "ustrain", "um_per_m", "uin_per_in")),
        Unit("mm_per_m", "mm/m", 1e-3, None, ("millistrain",)),
        Unit("m_per_m", "m/m", 1.0, None, ("mm_per_mm", "in_per_in")),
    ),
    "frequency": (Unit("hz", "Hz", 1.0),),
    "image length": (Unit("px", "px", 1.0, None, ("pixel", "pixels")),),
    "image scale": (
        Unit("mm_per_px", "mm/px", 1e-3, "in_per_px"),
        Unit("in_per_px", "in/px", _IN),
    ),
}
_UNITS = {
    name: unit for row in _TABLE.values() for unit in row for name in (unit.key, *unit.spellings)
}
_DIMENSIONS = {unit: dimension for dimension, row in _TABLE.items() for unit in row}


def as_key(text: str) -> str:
    """Spell a header or key as we do: ``"Load (kN/m)"`` becomes ``"load_kn_per_m"``."""
    text = unicodedata.normalize("NFKC", text).casefold()
    text = text.replace("με", "ue").replace("μ", "u").replace("^", "").replace("/", " per ")
    return "_".join(re.findall(r"[^\W_]+", text))


def find_unit(text: str) -> Unit | None:
    """The unit that `text` spells, as a key suffix or as a symbol."""
    by_symbol = (unit for unit in _DIMENSIONS if unit.symbol == text.strip())
    return _UNITS.get(as_key(text)) or next(by_symbol, None)


def split_key(key: str) -> tuple[str, Unit | None]:
    """Split a lower-case key into its stem and the longest unit that it ends in."""
    words = key.split("_")
    for start in range(max(0, len(words) - 3), len(words)):
        below_the_bar = words[start - 1 : start] == ["per"]  # a strain in mm/m is no length
        if (unit := _UNITS.get("_".join(words[start:]))) and not below_the_bar:
            return "_".join(words[:start]), unit
    return key, None


def alternatives(unit: Unit) -> tuple[Unit, ...]:
    """Every unit that measures what `unit` does, itself included."""
    return _TABLE[_DIMENSIONS[unit]]


def convert(value: Value, unit: str, to: str) -> Value:
    """Convert between two units of one dimension."""
    given, wanted = _UNITS[unit], _UNITS[to]
    if wanted not in alternatives(given):
        raise TypeError(f"{unit} does not convert to {to}")
    return value * (given.size / wanted.size)


def match_key(typed: str, keys: Collection[str]) -> tuple[str | None, float]:
    """The declared key that a typed one means, and the factor to its unit."""
    spelt = as_key(typed)
    if spelt in keys:
        return spelt, 1.0
    stem, unit = split_key(spelt)
    for key in keys:
        key_stem, key_unit = split_key(key)
        if unit and key_unit and key_stem == stem and unit in alternatives(key_unit):
            return key, convert(1.0, unit.key, key_unit.key)
    return None, 1.0


def shown_unit(unit: str, system: System) -> Unit:
    """The unit in which a quantity held in `unit` is shown."""
    held = _UNITS[unit]
    return _UNITS[held.us] if system == "us" and held.us else held


def symbol(unit: str, system: System) -> str:
    """The symbol with which a quantity held in `unit` is shown, if it has one."""
    return shown_unit(unit, system).symbol if unit else ""


def to_shown(value: Value, unit: str, system: System) -> Value:
    """Convert a quantity held in `unit`, if it has one, to the unit in which it is shown."""
    return convert(value, unit, shown_unit(unit, system).key) if unit else value


def shown_decimals(decimals: int, scale: float) -> int:
    """The decimals that keep a number's resolution once it is multiplied by `scale`."""
    return decimals + max(0, -round(math.log10(scale)))


def round_factor(factor: float, *, decimals: int = 2) -> float:
    """A rating factor to show. One that falls short of 1 is never rounded up to it."""
    return round(min(factor, 1 - 10.0**-decimals) if factor < 1 else factor, decimals)


def show_number(value: float, *, decimals: int, suffix: str = "") -> str:
    """A number that needs no converting, or a dash where it was not measured."""
    return NOT_MEASURED if math.isnan(value) else f"{value:z.{decimals}f}{suffix}"


def show(value: float | None, unit: str, system: System, *, decimals: int = 1) -> str:
    """A quantity with its symbol, or a dash where it was not measured."""
    if value is None or math.isnan(value):
        return NOT_MEASURED
    return f"{to_shown(value, unit, system):z.{decimals}f} {symbol(unit, system)}"


def show_as(value: float, unit: str, system: System, spec: str) -> str:
    """A quantity with its symbol, by a format such as ".2f" that is meant for `unit`.

    A format that begins with "#" leaves the symbol out, as at the low end of a range.
    """
    to, bare, spec = shown_unit(unit, system), spec.startswith("#"), spec.removeprefix("#")
    if to != _UNITS[unit]:
        scale = convert(1.0, unit, to.key)
        value *= scale
        if fixed := re.fullmatch(r"(.*\.)(\d+)f", spec):
            spec = f"{fixed[1]}{shown_decimals(int(fixed[2]), scale)}f"
        elif spec in ("", "g"):  # a number as it was stated, whose conversion has no end
            spec = ",.0f" if abs(value) >= 1000 else ".4g"
    number = format(value, spec or "g")
    return number if bare else f"{number}{'' if to.key == 'deg' else ' '}{to.symbol}"


def shown_key(key: str, system: System) -> str:
    """A key in the unit in which its value is shown: `span_m` becomes `span_ft`."""
    stem, unit = split_key(key)
    return f"{stem}_{shown_unit(unit.key, system).key}" if stem and unit and system == "us" else key
