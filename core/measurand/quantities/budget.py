"""The uncertainty budget: what each named influence contributes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, reduce
from operator import add
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from attrs import frozen

from measurand.engine.contributions import Term, contributions_of, effective_dof, total_variance
from measurand.engine.influence import Influence
from measurand.engine.linear import Propagation
from measurand.engine.types import Array, Numbers
from measurand.errors import UnitError
from measurand.quantities import notebook
from measurand.quantities.labelled import optional
from measurand.units import Unit, convert

if TYPE_CHECKING:
    import pandas

CORRELATION = "correlation"
_HEADINGS = ("influence", "u", "sensitivity", "contribution", "share", "dof")
_COLUMNS = (
    "value", "value_unit", "u", "unit", "distribution", "sensitivity", "sensitivity_unit",
    "contribution", "contribution_unit", "dof", "share",
)  # fmt: skip


@frozen(eq=False)
class BudgetRow:
    """One row of a budget: |sensitivity| × u = contribution.

    Where a row holds several influences or elements, its sensitivity is their root sum of squares
    and u is the average that goes with it. The row "correlation" holds all covariance terms: it has
    no u or sensitivity, and its share and contribution may be negative. For an array, the numbers
    are arrays of its shape.

    Attributes:
        name: Of the input.
        u: The input's standard uncertainty, in `unit`.
        sensitivity: How much the result changes for a unit change of the input.
        contribution: To the result's u, in the result's unit.
        share: Of the result's variance, as a fraction.
        dof: The input's degrees of freedom.
        value: The estimate, where the row is one scalar input.
        unit: Of u.
        value_unit: Of the value.
        sensitivity_unit: Of the sensitivity.
        distribution: Its name, such as "rectangular".

    Example:
        >>> row = (3 * ms.normal(2, 0.5, "V", name="x")).budget()["x"]
        >>> row.u, row.sensitivity, row.contribution
        (0.5, 3.0, 1.5)
    """

    name: str
    u: Numbers
    sensitivity: Numbers
    contribution: Numbers
    share: Numbers
    dof: Numbers
    value: float | None = None
    unit: str = ""
    value_unit: str = ""
    sensitivity_unit: str = ""
    distribution: str = ""


class Budget(Sequence[BudgetRow]):
    """The uncertainty budget that `Quantity.budget` gives.

    It is a sequence of `BudgetRow`, largest first. Index it by position or by name, or print it.

    Example:
        >>> y = ms.normal(2, 0.3, "V", name="a") + ms.normal(1, 0.4, "V", name="b")
        >>> print(y.budget())
        influence  u      sensitivity  contribution  share  dof
        b          0.4 V  1            0.4 V         64 %   inf
        a          0.3 V  1            0.3 V         36 %   inf
    """

    def __init__(self, propagation: Propagation, unit: Unit) -> None:
        variance = propagation.variance
        rows, remainder, gross = [], variance.copy(), np.zeros_like(variance)
        for name, terms in _by_name(propagation.budget_terms()).items():
            if len(terms) == 1 and not (propagation.output.shape or terms[0][0].shape):
                rows.append(_scalar_row(name, terms[0], float(variance[0]), unit.difference))
            else:
                rows.append(_row(name, terms, propagation, unit.difference))
        if propagation.output.shape:
            gross += sum(np.ravel(row.contribution) ** 2 for row in rows)
            rows.sort(key=lambda row: -np.sum(row.contribution**2))
        else:
            gross += sum(row.contribution**2 for row in rows)
            rows.sort(key=lambda row: -(row.contribution**2))
        remainder -= gross
        correlated = any(each.is_correlated for each in propagation.parts())
        if correlated and np.any(np.abs(remainder) > 1e-12 * gross):
            shaped = propagation.shaped
            contribution = shaped(np.copysign(np.sqrt(np.abs(remainder)), remainder))
            share, dof = shaped(_ratio(remainder, variance)), shaped(np.full_like(variance, np.inf))
            rows.append(BudgetRow(CORRELATION, None, None, contribution, share, dof))
        self._rows = rows
        self._named = {row.name: row for row in rows}
        self._symbol = unit.difference.symbol
        self._u = propagation.shaped(np.sqrt(variance))

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[BudgetRow]:
        return iter(self._rows)

    @overload
    def __getitem__(self, key: int | str) -> BudgetRow: ...
    @overload
    def __getitem__(self, key: slice) -> list[BudgetRow]: ...
    def __getitem__(self, key: Any) -> Any:
        return self._named[key] if isinstance(key, str) else self._rows[key]

    def to_dataframe(self) -> pandas.DataFrame:
        """The rows as a pandas DataFrame, unrounded, with a column for each of their attributes.

        Returns:
            A row for each name, which is its index. For an array there is a row for each name
            and element, and the elements are counted as in `ravel`.

        Example:
            >>> y = ms.normal(2, 0.3, "V", name="a") + ms.normal(1, 0.4, "V", name="b")
            >>> y.budget().to_dataframe()["share"].round(2).to_dict()
            {'b': 0.64, 'a': 0.36}
        """
        pd = optional("pandas", "to_dataframe")
        names, size = [row.name for row in self], np.size(self._u)
        index = pd.Index(names, name="name")
        if np.ndim(self._u):
            index = pd.MultiIndex.from_product([names, range(size)], names=["name", "element"])
        columns: dict[str, Any] = {}
        for field in _COLUMNS:
            is_ours = field == "contribution_unit"
            cells = [self._symbol if is_ours else getattr(row, field) for row in self]
            if field.endswith(("unit", "distribution")):
                columns[field] = np.repeat(cells, size)
            else:
                numbers = [np.broadcast_to(np.array(c, float), np.shape(self._u)) for c in cells]
                columns[field] = np.ravel(numbers)
        frame: pandas.DataFrame = pd.DataFrame(columns, index)
        return frame

    def _cells(self, rows: Sequence[BudgetRow]) -> list[tuple[str, ...]]:
        return [
            (
                row.name,
                _cell(row.u, row.unit),
                _cell(row.sensitivity, row.sensitivity_unit),
                _cell(row.contribution, self._symbol),
                _cell(100 * row.share, "%"),
                _cell(row.dof, ""),
            )
            for row in rows
        ]

    def _repr_html_(self) -> str:
        # Correlation, which comes last, may cancel much of the rest.
        shown = self._rows[:-1][: notebook.MOST_ROWS] + self._rows[-1:]
        combined = ("combined", "", "", _cell(self._u, self._symbol), "", "")
        shares = [float(np.sum(row.share)) / max(1, np.size(row.share)) for row in shown]
        rows, left_out = [*self._cells(shown), combined], len(self) - len(shown)
        return notebook.table(_HEADINGS, rows, left_out=left_out, shares=shares)

    def __repr__(self) -> str:
        table = [_HEADINGS, *self._cells(self)]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in table)


def _cell(numbers: Numbers, symbol: str) -> str:
    if isinstance(numbers, float):
        return f"{numbers:.3g} {symbol}".strip()
    if numbers is None or not np.size(numbers):
        return ""
    least, most = f"{np.min(numbers):.3g}", f"{np.max(numbers):.3g}"
    return f"{least if least == most else f'{least} to {most}'} {symbol}".strip()


def _by_name(terms: list[Term]) -> dict[str, list[Term]]:
    groups: dict[str, list[Term]] = {}
    unnamed = 0
    for term in terms:
        unnamed += not term[0].name
        groups.setdefault(term[0].name or f"unnamed {unnamed}", []).append(term)
    return groups


def _scalar_row(name: str, term: Term, variance: float, output: Unit) -> BudgetRow:
    """For one scalar input of a scalar, on plain floats, since there may be thousands."""
    influence, sensitivity = term[0], term[1].dense().item() + 0.0
    unit, contribution = influence.unit.difference, abs(sensitivity * influence.u)
    return BudgetRow(
        name,
        u=influence.u,
        sensitivity=sensitivity,
        contribution=contribution,
        share=contribution**2 / variance if variance else 0.0,
        dof=influence.dof,
        value=influence.value,
        unit=unit.symbol,
        value_unit=influence.unit.symbol,
        sensitivity_unit=_per(output, unit),
        distribution=influence.distribution.name,
    )


def _row(name: str, terms: list[Term], propagation: Propagation, output: Unit) -> BudgetRow:
    shaped, size = propagation.shaped, propagation.output.size
    parts = contributions_of(terms, correlated=False).values()
    variance = total_variance(parts, size)
    contribution = np.sqrt(variance)
    influences = [influence for influence, _ in terms]
    first = influences[0]
    unit = first.unit.difference
    try:
        u, sensitivity = _factors(terms, unit, contribution)
    except UnitError:  # one name for influences of different kinds
        unit, u, sensitivity = output, contribution, np.ones(size)
    return BudgetRow(
        name,
        u=shaped(u),
        sensitivity=shaped(sensitivity),
        contribution=shaped(contribution),
        share=shaped(_ratio(variance, propagation.variance)),
        dof=shaped(np.where(variance > 0, effective_dof(parts, variance), _dof(influences))),
        value=first.value if len(terms) == 1 and not first.shape else None,
        unit=unit.symbol,
        value_unit=first.unit.symbol,
        sensitivity_unit=_per(output, unit),
        distribution=", ".join(dict.fromkeys(each.distribution.name for each in influences)),
    )


def _factors(terms: list[Term], unit: Unit, contribution: Array) -> tuple[Array, Array]:
    """The u and the sensitivity whose product is the contribution."""
    sizes = [convert(1.0, influence.unit.difference, unit) for influence, _ in terms]
    slopes = [
        sensitivity.scaled(1 / size) for (_, sensitivity), size in zip(terms, sizes, strict=True)
    ]
    norm = np.sqrt(reduce(add, (slope.sum_of_squares() for slope in slopes)))
    net = reduce(add, ((slope @ np.ones((slope.shape[1], 1))).dense()[:, 0] for slope in slopes))
    typical = np.sqrt(
        np.mean([np.mean(x.u**2) * s**2 for (x, _), s in zip(terms, sizes, strict=True)])
    )
    u = np.full_like(norm, typical)
    if len(terms) > 1 or np.ndim(terms[0][0].u):
        np.divide(contribution, norm, out=u, where=norm > 0)
    return u, np.where(net <= -norm * (1 - 1e-9), -norm, norm) + 0.0


@cache
def _per(output: Unit, unit: Unit) -> str:
    return (output / unit).symbol


def _dof(influences: list[Influence]) -> float:
    return min(float(np.min(influence.dof)) for influence in influences)


def _ratio(part: Array, whole: Array) -> Array:
    return np.asarray(np.divide(part, whole, out=np.zeros_like(part), where=whole > 0))
