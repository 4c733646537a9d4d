"""A plant whose failed copies are repaired, as Markov chains (ours; docs/method.md, "Repairs").

A chain's state is a *pattern* of failed copies, together with a *phase* of the processes. It has
three kinds of move: a copy fails, a copy is repaired, and a process moves on. With Q for their
rates, the chance p(t) of each state follows Kolmogorov's forward equation dp/dt = Q p.

Times are in the study's time unit, and rates are per that unit. The words in italics are in the
glossary of docs/development.md. The modules, in the order in which they build on each other:

    groups          takes the plant apart into groups that share no asset
    banks           a group's copies, and whether it is safe with some of them down
    patterns        which patterns of failed copies a chain has, level by level
    stays           a Weibull stay as a few exponential phases
    phases          a whole process as a Markov chain of such phases
    environment     all the processes that act on a group, with their coefficients
    rates           how fast a copy fails in that environment
    linear          the linear equations of one step in time, and what they cost
    chain           the matrix Q
    first_loss    −ln S(t) from a chain
    long_run        the unavailability and the rate of losses from a chain
    histories       the same moves drawn at random, for a group that is too large for its chain
    simulation      the first loss and the long run from those
    long_run_bound  a bound on the long run, for a group that is too large even for that
    solver          chooses between a chain and a simulation. It is the place to start
"""
