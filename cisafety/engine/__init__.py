"""The mathematics, in NumPy. docs/method.md describes it.

`drivers` turns the acting processes into independent variables, and `logic` the structure into
`gates`. Where members are shared or form a network, `modules` puts in a decision diagram. `planner`
turns the gates into `nodes`, whose recurrences are in `rules` and `layers`, and which average each
driver out as early as they can. `system` evaluates the nodes, `lifetimes` and `sensitivity`
integrate over time, and `model` keeps what they find.
"""
