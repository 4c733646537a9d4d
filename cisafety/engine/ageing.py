"""How one asset ages. Every S of an asset comes from here.

Under an impact coefficient ρ, an asset with intensity λ has the safety function

    S(t) = exp(−ρ λ t)                              Torbicki (2019), (17) and (18)

and the coefficients of different processes multiply, (33) and (47). With a Weibull shape β (ours)
it is S(t) = exp(−ρ (Γ(1 + 1/β) λ t)^β), so that 1/λ is still its mean lifetime.

Both are S(t) = exp(−(rate · t)^β), with λ and every ρ gathered into one *rate*.

Time runs from today, so an asset that has lasted to the age a (ours) has

    S(t) = exp(−[(rate · (a + t))^β − (rate · a)^β])
"""

import numpy as np
from scipy.special import gamma

from cisafety.engine.rules import Safety
from cisafety.notation.arrays import Floats


def free_rate(intensity: Floats, shape: Floats) -> Floats:
    """The rate with no impacts. For an exponential asset it is λ."""
    return intensity * gamma(1 + 1 / shape)


def impacted_rate(rate: Floats, coefficient: Floats, shape: Floats | float) -> Floats:
    """The rate under one more coefficient. For an exponential asset it is ρ λ."""
    return rate * coefficient ** (1 / shape)


def hazard(rate: Floats, times: Floats | float, shape: float, age: float) -> Floats:
    """−ln S(t). For an exponential asset it is ρ λ t."""
    if shape == 1:
        return rate * times
    since_new = (rate * (age + times)) ** shape
    if not age:
        return since_new
    # This is 1 − (a / (a + t))^β, in a form that keeps its digits when t ≪ a.
    part_since_today = -np.expm1(-shape * np.log1p(times / age))
    return np.where(part_since_today > 0, since_new * part_since_today, 0.0)


def log_time_of_hazard(
    log_hazard: float, log_rates: Floats, shapes: Floats, ages: Floats
) -> Floats:
    """`hazard` solved for t, all in logarithms so that nothing leaves the floats."""
    log_times = log_hazard / shapes - log_rates  # if they were new
    is_aged = ages > 0
    shape, log_age = shapes[is_aged], np.log(ages[is_aged])
    growth = np.logaddexp(0, shape * (log_times[is_aged] - log_age)) / shape  # ln((a + t) / a)
    with np.errstate(divide="ignore"):
        log_times[is_aged] = log_age + growth + np.log(-np.expm1(-growth))
    return log_times


def asset_safety(
    rate: Floats, times: Floats, shape: float, age: float, with_density: bool
) -> Safety:
    """S = exp(−ρ λ t), with 1 − S found by itself so that a tiny risk keeps its digits."""
    exponent = -hazard(rate, times, shape, age)
    safe, unsafe = np.exp(exponent), -np.expm1(exponent)
    if not with_density:
        return Safety(safe, unsafe)
    if shape == 1:
        return Safety(safe, unsafe, rate * safe)
    intensity = shape * rate * (rate * (age + times)) ** (shape - 1)
    return Safety(safe, unsafe, np.where((safe > 0) & (rate > 0), intensity * safe, 0.0))
