"""Advice on records names the command's flags. On the page it names the controls instead."""

import re

_CONTROLS = {
    '--otherwise running --state ""': "fill in State of the unlogged time, and set State to None",
    '--state ""': "set State to None",
    '--end ""': "tick It has no ends",
    '--pool ""': "tick The file has one unit only",
    "--pool": "Filter rows on its column, and pool its values",
    "--where": "Filter rows on its column, and keep only one",
    "--unless": "Filter rows on a column, and leave out a value",
    "--otherwise": "under State of the unlogged time",
    "--state": "under State",
    "--end": "under End time",
    "--time": "under Time",
    "--bins": "under Parameters",
    "--header": "under If the file is misread",
}
_FLAG = re.compile(rf"""\(({"|".join(map(re.escape, _CONTROLS))})(?:"[^"]*"|[^)"])*\)""")


def with_controls(message: str) -> str:
    return _FLAG.sub(lambda found: f"({_CONTROLS[found[1]]})", message)
