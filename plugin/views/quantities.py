"""Numbers for people: in SI or US customary units that suit their size, and to sensible digits."""

import math
import re
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

_FOOT, _INCH, _POUND = 0.3048, 0.0254, 0.45359237 * 9.80665e-3  # in m and kN, by definition
_KIP, _PSF, _PSI = 1000 * _POUND, _POUND / _FOOT**2, _POUND / _INCH**2

# By nailfem's unit: those that it is shown in, each with its size and the magnitude from which it is used.
# The first also takes a zero.
_Choices = dict[str, list[tuple[str, float, float]]]
_TIME = [("s", 1.0, 0.0), ("h", 3600, 36_000), ("days", 86_400, 432_000)]
_SI: _Choices = {
    "m": [("m", 1, 0.5), ("mm", 1e-3, 0)],
    "m^2": [("m²", 1, 0.1), ("mm²", 1e-6, 0)],
    "m^2/m": [("mm²/m", 1e-6, 0)],
    "kPa": [("kPa", 1, 0), ("MPa", 1e3, 1e4), ("GPa", 1e6, 1e6)],
    "kN": [("kN", 1, 0.1), ("N", 1e-3, 0)],
    "kN m": [("kN m", 1, 0.1), ("N m", 1e-3, 0)],
    "kN/m^3": [("kN/m³", 1, 0), ("MN/m³", 1e3, 1e4)],
    "s": _TIME,
}
_US: _Choices = {
    "m": [("ft", _FOOT, 0.5), ("in", _INCH, 0)],
    "m^2": [("ft²", _FOOT**2, 0.1), ("in²", _INCH**2, 0)],
    "m^2/m": [("in²/ft", _INCH**2 / _FOOT, 0)],
    "m/s": [("ft/s", _FOOT, 0)],
    "kPa": [("psf", _PSF, 0), ("psi", _PSI, 4e3), ("ksi", 1000 * _PSI, 1e5)],
    "kPa/m": [("psf/ft", _PSF / _FOOT, 0)],
    "kPa/s": [("psf/s", _PSF, 0)],
    "kN": [("kip", _KIP, 4), ("lb", _POUND, 0)],
    "kN/m": [("kip/ft", _KIP / _FOOT, 15), ("lb/ft", _POUND / _FOOT, 0)],
    "kN m": [("kip ft", _KIP * _FOOT, 1.4), ("lb ft", _POUND * _FOOT, 0)],
    "kN m/m": [("kip ft/ft", _KIP, 0)],
    "kN/m^3": [("pcf", _POUND / _FOOT**3, 0), ("pci", _POUND / _INCH**3, 1e3)],
    "s": _TIME,
}
_MULTIPLES = {"mm": ("m", 1e-3), "N": ("kN", 1e-3), "MPa": ("kPa", 1e3), "GPa": ("kPa", 1e6)}
_SPELT = {"-": "", "degree": "°"}

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_SYMBOLS = "|".join(map(re.escape, sorted({*_US, *_MULTIPLES} - {"s"}, key=len, reverse=True)))
_QUANTITIES = re.compile(
    # Quoted text is the user's, or is to be typed. A number after one of these words only counts something.
    r"""(?<!\w)'[^']*'|"[^"]*"|\b(?i:rows?|lifts?|stages?|layers?) \d+(?![\d.]* (?:""" + _SYMBOLS + r")\b)"
    rf"|(?<![\w.,])(?P<numbers>{_NUMBER}(?:(?:, | and | to ){_NUMBER})*\)?) (?P<unit>{_SYMBOLS})(?![\w/^²³]|\.\w)"
)


class Unit(NamedTuple):
    """A value is divided by `size` to show it in this unit."""

    symbol: str
    size: float

    def heading(self, name: str) -> str:
        return f"{name} [{self.symbol}]" if self.symbol else name

    def after(self, text: str) -> str:
        return text + self.symbol if self.symbol in ("", "°") else f"{text} {self.symbol}"


@dataclass(frozen=True)
class Units:
    system: Literal["si", "us"] = "si"

    def suited(self, unit: str, values: Any = 0) -> Unit:
        """The unit in which to show values that are in `unit`. One that is not known here stays as it is."""
        base, multiple = _MULTIPLES.get(unit, (unit, 1))
        if not (choices := (_US if self.system == "us" else _SI).get(base)):
            return Unit(_SPELT.get(unit, unit), 1)
        size = multiple * largest(values)
        fitting = max((choice for choice in choices if choice[2] <= size), key=lambda choice: choice[2])
        symbol, factor, _ = fitting if size else choices[0]
        return Unit(symbol, factor / multiple)

    def quantity(self, value: float, unit: str, digits: int = 3) -> str:
        """Such as "7.1 mm", with no zeros after the last digit that counts."""
        shown = self.suited(unit, value)
        return shown.after(trimmed(number(value / shown.size, digits)))

    def axis(self, label: str, values: Any) -> tuple[str, float]:
        """A label that ends with its unit in brackets, as it is shown, and what its values are to be divided by."""
        if not (found := re.fullmatch(r"(.*) \[([^\[]*)\]", label)):
            return label, 1
        shown = self.suited(found[2], values)
        return shown.heading(self.in_text(found[1])), shown.size

    def in_text(self, text: str) -> str:
        """A sentence with its quantities converted, also where several numbers share one unit."""
        if self.system == "si" or " is read as " in text:  # such a note is about the number as it was typed
            return text
        return _QUANTITIES.sub(self._converted, text)

    def _converted(self, found: re.Match[str]) -> str:
        if not found["unit"]:
            return found[0]
        shown = self.suited(found["unit"], [float(text) for text in re.findall(_NUMBER, found["numbers"])])

        def convert(written: re.Match[str]) -> str:
            digits = len(re.sub(r"e.*|\D", "", written[0]).strip("0"))
            return trimmed(number(float(written[0]) / shown.size, max(digits, 3)))

        return shown.after(re.sub(_NUMBER, convert, found["numbers"]))


SI = Units()


def largest(values: Any) -> float:
    sizes = np.abs(np.asarray(values, dtype=float))
    return float(sizes.max(initial=0, where=np.isfinite(sizes)))


def number(value: float, digits: int = 3) -> str:
    """To this many significant digits, but with all of its whole part."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "-∞"
    if value and not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    return fixed(value, decimals(value, digits))


def decimals(size: float, digits: int) -> int:
    """The places after the point that give a number of this size so many digits."""
    return max(digits - 1 - int(f"{size:.{digits - 1}e}".partition("e")[2]), 0) if size else 0


def fixed(value: float, places: int) -> str:
    return f"{round(value, places) + 0.0:.{places}f}" if math.isfinite(value) else number(value)


def trimmed(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def ratio(value: float, limit: float = 1, least: int = 2) -> str:
    """A factor or a use to the `least` decimals, or to more where those would hide which side of its limit it is on."""
    places = (n for n in range(least, 7) if abs(value - limit) <= 1e-9 or fixed(value, n) != fixed(limit, n))
    return fixed(value, next(places, 6))
