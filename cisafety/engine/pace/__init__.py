"""The safety function when states change at their real pace (ours; docs/method.md).

    S(t) = E over histories [ S in every structure met by t, with each asset at its mean ρ up to t ]

As t → 0 a history is one state, as in the papers' mixture. As t → ∞ this is the switching limit.
A window of a history is that limit with the window's own shares of time, so it is one more column
of the engine's arrays. Only the processes are sampled; the assets are still solved exactly.

`timing` finds the processes whose pace can matter, and `histories` makes a long history of each.
`windows` cuts those up, after any start from the initial probabilities in `openings`. `sampler`
decides how much of all that is affordable, `sampled_model` turns the windows into S(t), and
`sampled_curves` that into μ and τ.
"""
