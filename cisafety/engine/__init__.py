"""The mathematics, in NumPy alone. docs/method.md describes it.

`drivers` turns the acting processes into independent variables, `planner` turns the structure
into `nodes` that average each one out as early as it can, `system` evaluates those nodes, and
`lifetimes` and `sensitivity` integrate over time.
"""
