"""Decision diagrams, for structures that are not trees: shared members and networks (ours).

A diagram computes S = Σ over paths of Π (S_i or 1 − S_i), taking in one member at a time, just as
a block's recurrence does. A study without sharing or networks never comes here for Table 1.

`modules` cuts the structure into parts that share nothing. `shared_members` makes the diagram of
such a part, in the order that `variables` chooses. `frontier` makes that of a network, once
`reductions` has made it smaller, in the order that `sweep` chooses. `layers` evaluates either.
"""
