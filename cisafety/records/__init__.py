"""From weather series or operation logs to a process. docs/records.md describes it.

`grids` turns files into cells, and `source` and `header_search` find the table in them.
`time_columns`, `stamps` and `values` read its columns, while `row_selection` keeps the account of
its rows and `stacked` tells stations apart. `series`, or `logs` with `log_entries`, turn those into
timed states. `visits` estimates the process, `hypotheses` tests it, and `identification` runs all.
"""
