"""A plant whose failed copies are repaired, as Markov chains (ours; docs/method.md).

A chain's state is how many copies of each asset are down, and which phase the processes are in.
It has three kinds of move: a copy fails, a copy is repaired, and a process moves on. With Q for
their rates, the chance p(t) of each state follows Kolmogorov's forward equation dp/dt = Q p.

    groups        takes the plant apart into groups that share no asset
    copies        a group's copies, and whether it is safe with some of them down
    phases        a process with Weibull stays, as a Markov chain
    rates         the rates of the three kinds of move
    states        which states a chain has, level by level
    chain         its matrix Q
    hazards       −ln S(t), where S is the chance of no loss by the time t
    first_loss    how a chain gives that
    long_run      the unavailability and the rate of losses
    histories     the same moves drawn at random, for a group that is too large for its chain
    simulation    the first loss and the long run from those
    solver        chooses between a chain and a simulation. It is the place to start
"""
