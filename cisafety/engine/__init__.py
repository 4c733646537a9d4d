"""The mathematics, in NumPy. Read docs/method.ipynb first: it is this package in seventy lines.

Equation numbers are those of Torbicki (2019). Table 1 is these steps:

    1. p_b, the long-run share of each state        (12)–(14)         study/semi_markov.py
    2. which processes act in model 0, 1, 2 or 3    (31), (44)        drivers.py
    3. an asset's S(t) = exp(−ρ λ t)                (17), (18)        ageing.py
    4. a block's S(t) from its members'                               rules.py
    5. S(t) = Σ p_b S(t | b)                        (23), (41), (55)  nodes.py, `Axis.average`
    6. μ, σ and τ from S(t)                         (4), (5), (7)     lifetimes.py
    7. RI2 and RI3                                  (29), (30)        results/indicators.py

`model.Model` runs them, and is the place to start. The notebook lists every joint state, which the
Baltic networks' 10¹³⁰ do not allow. So `logic` turns the blocks into `gates`, `planner` finds the
lowest block at which step 5 can be taken for each process, and `system` evaluates the result.

Table 1 of a tree needs nothing else. `diagrams/` is for shared members and networks, `sensitivity`
for the ranking and the purchases, `draws` for the intervals, `every_structure` for the switching
limit, and `pace/`, `repairs/` and `hazard_curve` for the figures to plan for.
"""
