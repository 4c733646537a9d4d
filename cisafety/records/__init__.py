"""From weather series or operation logs to a process. docs/records.md describes it.

`grids` turns files into cells, and `source` finds the table in them. `time_columns`, `stamps` and
`values` read its columns, while `sifting` keeps the account of its rows. `series` or `logs` turn
those into timed states, from which `visits` estimates the process.
"""
