"""The safety function when states change at their real pace (ours; docs/method.md).

    S(t) = E over histories [ S in every structure met by t, with each asset at its mean ρ up to t ]

As t → 0 a history is one state, as in the papers' mixture. As t → ∞ this is the switching limit.
A *window* of a history is that limit with the window's own shares of time, so the engine solves it
as one more variant. Only the processes are sampled; the assets are still solved exactly.

Times are in the study's time unit. The words in italics are in the glossary of
docs/development.md. The modules, in the order in which they build on each other:

    timing          which processes have a pace, and whether it can matter
    histories       a long history of each, and clocks that count its time in each outcome
    groups          the processes that act on the same assets, whose coefficients multiply
    lead_ins        how a window begins if there are initial probabilities
    timelines       the time that a window has spent in each outcome
    wear            how much each piece of a window counts for an asset that wears
    windows         where windows are placed, and which of them are solved
    sampler         how much of all that is affordable, and what the histories then lack
    window_safety   S(t), averaged over the windows
    sampled_curves  its μ and τ, with their errors
    sampled_model   the times at which S(t) is found. It is the place to start
"""
