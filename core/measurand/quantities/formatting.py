"""A value printed to the digits that its uncertainty supports (GUM 7.2)."""

import re
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from measurand.engine.types import Numbers
from measurand.errors import MeasurandError

_EXACT = Context(prec=800, rounding=ROUND_HALF_EVEN)
_NUMBER = re.compile(r"(?<![\w.])([0-9]+)(?:\.([0-9]+))?")
_SPEC = re.compile(
    r"(?P<align>.?[<>^])?(?P<sign>[-+ ])??(?P<width>[1-9]\d*)?"
    r"(?:\.(?P<digits>[1-9])|(?:\.(?P<places>\d\d?))?(?P<form>[efgEFG%]))?"
    r"\s*(?P<pm>pm)?\s*(?P<up>up)?"
)


class Rounded(NamedTuple):
    """Both texts are to be multiplied by ten to the `exponent`."""

    value: str
    uncertainty: str
    exponent: int


def rounded(
    value: float | Decimal, uncertainty: float, *, digits: int = 2, up: bool = False
) -> Rounded:
    """The uncertainty to `digits` significant digits, and the value to the same place."""
    centre = value if isinstance(value, Decimal) else Decimal(repr(float(value)))
    if uncertainty == 0:
        spread = Decimal(0)
        centre = (centre if isinstance(value, Decimal) else Decimal(f"{value:.15g}")).normalize(
            _EXACT
        )
        needs_exponent = not -5 < centre.adjusted() < 15
    else:
        # Twelve digits first, or 0.30000000000000004 would round up to 0.31.
        spread = _keeping(digits, up).create_decimal(f"{uncertainty:.12g}")
        place = _place(last := spread.adjusted() - digits + 1)
        spread, centre = _EXACT.quantize(spread, place), _EXACT.quantize(centre, place)
        needs_exponent = last > 2 or max(centre.copy_abs(), spread).adjusted() < -4
    exponent = max(centre.copy_abs(), spread).adjusted() if needs_exponent else 0
    centre = centre if centre else centre.copy_abs()
    if exponent:
        centre = centre.scaleb(-exponent, _EXACT)
        spread = spread.scaleb(-exponent, _EXACT) if spread else spread
    return Rounded(f"{centre:f}", f"{spread:f}", exponent)


@lru_cache
def _keeping(digits: int, up: bool) -> Context:
    return Context(prec=digits, rounding=ROUND_CEILING if up else ROUND_HALF_EVEN)


@lru_cache
def _place(exponent: int) -> Decimal:
    return Decimal((0, (1,), exponent))


def _as_a_float(value: float | Decimal, uncertainty: float, form: str, up: bool) -> Rounded:
    """The value as a float's format such as ".3f" rounds it, and the uncertainty to that place.

    An uncertainty never rounds to zero, which would pass for exact.
    """
    larger, _, power = format(max(abs(float(value)), uncertainty), f"#{form}").partition("e")
    exponent = int(power or 0)
    place = _place(exponent - len(larger.partition(".")[2]))
    centre = _EXACT.quantize(Decimal(value), place)
    spread = Decimal(f"{uncertainty:.12g}").quantize(
        place, ROUND_CEILING if up else ROUND_HALF_EVEN, _EXACT
    )
    spread = max(spread, place) if uncertainty else spread
    centre = centre if centre else centre.copy_abs()
    if exponent:
        centre, spread = centre.scaleb(-exponent, _EXACT), spread.scaleb(-exponent, _EXACT)
    return Rounded(f"{centre:f}", f"{spread:f}", exponent)


def _parts(value: float | Decimal, uncertainty: float, digits: int | str, up: bool) -> Rounded:
    """`digits` are those of the uncertainty, or a float's format for the value."""
    if isinstance(digits, str):
        return _as_a_float(value, uncertainty, digits, up)
    return rounded(value, uncertainty, digits=digits, up=up)


def concise(
    value: float | Decimal, u: float, symbol: str = "", *, digits: int | str = 2, up: bool = False
) -> str:
    """1.234(56) m"""
    centre, spread, exponent = _parts(value, u, digits, up)
    brackets = f"({spread.replace('.', '').lstrip('0')})" if u else ""
    return with_symbol(centre + brackets + (f"e{exponent}" if exponent else ""), symbol)


def plus_minus(
    value: float | Decimal, U: float, symbol: str = "", *, digits: int | str = 2, up: bool = False
) -> str:
    """(1.234 ± 0.056) m"""
    centre, spread, exponent = _parts(value, U, digits, up)
    text = f"{centre} ± {spread}"
    if exponent or symbol:
        text = f"({text})"
    return with_symbol(text + (f"e{exponent}" if exponent else ""), symbol)


def grouped(count: int) -> str:
    """A count, in threes from five digits up: 1 000 000."""
    return f"{count:,}".replace(",", " ") if count > 9999 else str(count)


def is_long(text: str) -> bool:
    """Whether a number in the text has seven digits or more on one side of its point."""
    return any(max(map(len, sides)) >= 7 for sides in _NUMBER.findall(text))


def in_threes(text: str, space: str = " ", *, always: bool = False) -> str:
    """A text that has a long number, with its digits spaced as the SI Brochure has it (5.4.4)."""

    def spaced(number: re.Match[str]) -> str:
        whole, fraction = number[1], number[2] or ""
        if len(whole) > 4:
            whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", space, whole)
        if len(fraction) > 4:
            fraction = re.sub(r"(\d{3})(?=\d)", rf"\1{space}", fraction)
        return f"{whole}.{fraction}" if fraction else whole

    return _NUMBER.sub(spaced, text) if always or is_long(text) else text


def two_digits(number: float) -> str:
    """A small figure in a sentence: 0.33, 120, 4.8e-5."""
    return f"{float(f'{number:.2g}'):g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def with_symbol(text: str, symbol: str) -> str:
    return f"{text} {symbol.removeprefix('1')}" if symbol else text


class _Spec(NamedTuple):
    field: str  # the alignment and the width
    sign: str
    digits: int | str  # as `_parts` takes them
    percent: bool
    pm: bool
    up: bool


@lru_cache
def _read_spec(spec: str) -> _Spec:
    match = _SPEC.fullmatch(spec)
    if match is None:
        raise MeasurandError(
            f"unknown format '{spec}': give any of a width, '.3' (digits of the uncertainty) or "
            "'.3f', '.3e' or '.3g' (of the value), 'pm' and 'up', in that order, or format .value"
        )
    kind = match["form"]
    form = kind and f".{match['places'] or 6}{kind.lower().replace('%', 'f')}"
    return _Spec(
        field=(match["align"] or ">") + (match["width"] or ""),
        sign=(match["sign"] or "").strip("-"),
        digits=form or int(match["digits"] or 2),
        percent=kind == "%",
        pm=bool(match["pm"]),
        up=bool(match["up"]),
    )


def formatted(
    value: Numbers, uncertainty: Numbers, symbol: str, spec: str, default: Callable[..., str]
) -> str:
    """By a spec: `.3` for three digits, `.3f` as for a float, `pm` for ±, `up` to round up."""
    field, sign, digits, percent, pm, up = _read_spec(spec)
    style = plus_minus if pm else default
    if percent:
        if symbol:
            raise MeasurandError(f"the format '{spec}' is for a pure number, not one in {symbol}")
        value, uncertainty, symbol = 100 * value, 100 * uncertainty, "%"

    def one(centre: float, spread: float, symbol: str = "") -> str:
        text = style(centre, spread, symbol, digits=digits, up=up)
        return re.sub(r"^(\(?)(?=\d)", rf"\1{sign}", text) if sign else text

    if type(value) is float or np.ndim(value) == 0:
        return format(one(value, uncertainty, symbol), field)
    text = np.array2string(
        np.arange(value.size).reshape(value.shape),
        separator=", ",
        formatter={"int": lambda i: one(value.flat[i], uncertainty.flat[i])},
    )
    return with_symbol(text, symbol)
