"""From weather series or operation logs to a process. docs/records.md describes it.

`grids` turns files into cells, and `source` and `header_search` find the table in them.
`time_columns`, `stamps` and `values` read its columns, while `row_selection` keeps the account of
its rows. `series` or `logs` turn those into timed states, from which `visits` estimates the process
and `hypotheses` tests it. `identification` runs all that.
"""
