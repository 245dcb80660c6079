"""Normal draws as R makes them: two uniforms, and Wichura's (1988) quantile algorithm AS 241."""

import numpy as np
import scipy

from r_compat._typing import Floats

_CHUNK = 2**14
# Numerators and denominators, from the highest power down.
# fmt: off
_CENTRE = (
    (2509.0809287301226727, 33430.575583588128105, 67265.770927008700853, 45921.953931549871457,
     13731.693765509461125, 1971.5909503065514427, 133.14166789178437745, 3.387132872796366608),
    (5226.495278852854561, 28729.085735721942674, 39307.89580009271061, 21213.794301586595867,
     5394.1960214247511077, 687.1870074920579083, 42.313330701600911252, 1.0),
)
_TAIL = (
    (7.7454501427834140764e-4, 0.0227238449892691845833, 0.24178072517745061177,
     1.27045825245236838258, 3.64784832476320460504, 5.7694972214606914055,
     4.6303378461565452959, 1.42343711074968357734),
    (1.05075007164441684324e-9, 5.475938084995344946e-4, 0.0151986665636164571966,
     0.14810397642748007459, 0.68976733498510000455, 1.6763848301838038494,
     2.05319162663775882187, 1.0),
)
_FAR_TAIL = (
    (2.01033439929228813265e-7, 2.71155556874348757815e-5, 0.0012426609473880784386,
     0.026532189526576123093, 0.29656057182850489123, 1.7848265399172913358,
     5.4637849111641143699, 6.6579046435011037772),
    (2.04426310338993978564e-15, 1.4215117583164458887e-7, 1.8463183175100546818e-5,
     7.868691311456132591e-4, 0.0148753612908506148525, 0.13692988092273580531,
     0.59983220655588793769, 1.0),
)
# fmt: on


def normal_quantile(p: Floats) -> Floats:
    """Return the quantiles of a vector of probabilities, in chunks that stay in the cache."""
    quantiles = np.empty(len(p))
    for start in range(0, len(p), _CHUNK):
        quantiles[start : start + _CHUNK] = _quantile(p[start : start + _CHUNK])
    return quantiles


def horner(x: Floats, coefficients: tuple[float, ...]) -> Floats:
    """Evaluate a polynomial whose coefficients run from the highest power down."""
    value = x * coefficients[0]
    for coefficient in coefficients[1:-1]:
        value += coefficient
        value *= x
    value += coefficients[-1]
    return value


def _quantile(p: Floats) -> Floats:
    q = p - 0.5
    r = 0.180625 - q * q
    values = horner(r, _CENTRE[0])
    values *= q
    values /= horner(r, _CENTRE[1])

    outer = np.flatnonzero(np.abs(q) > 0.425)
    # xlogy takes the C library's logarithm, as R does. NumPy's own can differ in the last bit.
    r = np.sqrt(scipy.special.xlogy(-1.0, np.minimum(p[outer], 1 - p[outer])))
    sizes = _ratio(r - 1.6, _TAIL)
    if r.max(initial=0) > 5:
        sizes[r > 5] = _ratio(r[r > 5] - 5, _FAR_TAIL)
    values[outer] = np.copysign(sizes, q[outer])
    return values


def _ratio(x: Floats, polynomials: tuple[tuple[float, ...], tuple[float, ...]]) -> Floats:
    return horner(x, polynomials[0]) / horner(x, polynomials[1])


def fine_uniform(first: Floats, second: Floats) -> Floats:
    """Combine two uniforms into one with more bits, which the tails of the normal need."""
    fine = np.floor(first * 2**27)
    fine += second
    fine *= 2.0**-27
    return fine


def normal_from(first: Floats, second: Floats) -> Floats:
    """Turn two vectors of uniforms into normals."""
    return normal_quantile(fine_uniform(first, second))
