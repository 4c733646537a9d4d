"""How a study or a result shows itself in a notebook."""

import importlib
from typing import Any


class HasAPage:
    """What is shown is in `views/pages.py`, which is loaded only when a notebook asks for it.

    That is the one call that goes down the flow, and it keeps Altair out of `import cisafety`.
    """

    def _repr_html_(self) -> str:
        return importlib.import_module("cisafety.report.cell_output").page_as_html(self)


class Result(HasAPage):
    """As text, it is its `table()` and its `warnings`."""

    def __repr__(self: Any) -> str:
        return "\n".join([self.table().to_string(), *getattr(self, "warnings", ())])
