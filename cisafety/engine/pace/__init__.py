"""The safety function when states change at their real pace (ours; docs/method.md).

    S(t) = E over histories [ S in every structure met by t, with each asset at its mean ρ up to t ]

As t → 0 a history is one state, as in the papers' mixture. As t → ∞ this is the switching limit.
A *window* of a history is that limit with the window's own shares of time, so it is one more column
of the engine's arrays. Only the processes are sampled; the assets are still solved exactly.

    timing          which processes have a pace, and whether it can matter
    histories       a long history of each, and clocks that count its time in each outcome
    groups          the processes that act on the same assets, whose coefficients multiply
    openings        how a window begins if there are initial probabilities
    timelines       the time that a window has spent in each outcome
    wear            how much each piece of a window counts for an asset that wears
    windows         where windows are placed, and which of them are solved
    sampler         how much of all that is affordable, and what the histories then lack
    window_safety   S(t), averaged over the windows
    sampled_model   the times at which that is found
    sampled_curves  its μ and τ, with their errors
"""
