"""The plan of a plant that is repaired: the figures of its first loss (docs/method.md, "Repairs").

The plant is taken apart into groups. Some are solved as chains, and the *rest* as a plant with no
repairs. S(t) is the product of theirs, so their hazards H = −ln S add up.

    groups      a plant's groups, their solvers, and a *partition* of them into chains and the rest
    joining     which groups share a chain: in a study, and before and after a change to it
    time_grid   the times at which their hazards are added up
    variants    the same sum with other numbers
    draws       that sum in each draw of the experts' errors
    shares      that sum with an asset that ages faster, or without a harsh state
    doubts      how the figures were found, and where they hang on what is taken for granted
    plan        the `Plan` that answers with all of these. It is the place to start
    long_run    the plant's availability
"""
