"""Altair charts of the results. The app and every report show these same charts.

`gallery` has the public charts, `canvas` their common style, and `diagrams` the structure as SVG.
"""

from cisafety.charts.gallery import (
    ageing_intensity,
    birnbaum,
    fragility,
    impact_coefficient,
    optimal_shares,
    overhaul,
    resilience,
    safety,
    safety_by_state,
    safety_states,
    shares,
    sojourn_distributions,
    state_costs,
    tornado,
    transition_matrix,
)

__all__ = [
    "ageing_intensity",
    "birnbaum",
    "fragility",
    "impact_coefficient",
    "optimal_shares",
    "overhaul",
    "resilience",
    "safety",
    "safety_by_state",
    "safety_states",
    "shares",
    "sojourn_distributions",
    "state_costs",
    "tornado",
    "transition_matrix",
]
