"""numpy's interp on quantities."""

from typing import Any

import numpy as np

from measurand.analysis.interpolation import Interpolation, interpolate, is_rising, read
from measurand.errors import MeasurandError
from measurand.quantities import Quantity, as_quantity
from measurand.quantities.checks import in_unit
from measurand.quantities.dispatch import stands_for


@stands_for(np.interp)
def _interp(
    x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None
) -> Quantity:
    xp, fp = as_quantity(xp), as_quantity(fp)
    if xp.ndim != 1 or fp.shape != xp.shape or xp.size < 2:
        raise MeasurandError(
            f"interp: xp and fp must be equal rows of two or more, not {xp.shape} and {fp.shape}"
        )
    x = in_unit(x, xp._unit, "interp: x")
    if period is not None:
        period = abs(in_unit(period, xp._unit, "interp: the period"))
        xp = xp % period
        around = (np.concatenate([xp - period, xp, xp + period]), np.tile(fp, 3))
        return interpolate(x % period, *around, "linear")
    if not is_rising(xp):
        raise MeasurandError(
            "interp: xp must rise throughout. measurand's interpolate takes it in any order"
        )
    knots = xp._node.value
    is_inside = x.is_exact and xp.is_exact and not x.shape and knots[0] <= x.value <= knots[-1]
    inside: Any = x if is_inside else np.clip(x, xp[0], xp[-1])
    result: Any = read(Interpolation(cubic=False), inside, xp, fp)
    for name, level, end in (("left", left, 0), ("right", right, -1)):
        if level is not None:
            held: Any = in_unit(level, fp._unit, f"interp: {name}")
            beyond = x > xp[end] if end else x < xp[end]
            result = np.where(~beyond, result, held)
    return as_quantity(result)
