"""Several experts' answers to one study, as one study with ranges (docs/method.md, "Pooling").

Start with `answers.py`, which says what an answer is when it leaves numbers out. `comparable.py`
checks that the answers are to one study, and `coverage.py` finds who answered what.
`pooled_study.py` then pools them with the `means.py`, through `processes.py` and `impacts.py`.
`notes.py` writes into the pooled study what its ranges cannot hold.
"""
