"""Runs the manual's notebooks again and saves their outputs: `make notebooks`."""

import shutil
import tempfile
from pathlib import Path

import nbformat

from tests.support import ROOT, executed

TUTORIAL, METHOD = ROOT / "docs" / "tutorial.ipynb", ROOT / "docs" / "method.ipynb"


def scratch_docs(folder):
    """Where a notebook can run as it does in docs/, with the samples beside it."""
    shutil.copytree(ROOT / "sample_data", Path(folder) / "sample_data", dirs_exist_ok=True)
    (docs := Path(folder) / "docs").mkdir()
    return docs


if __name__ == "__main__":
    for path in (METHOD, TUTORIAL):
        notebook = nbformat.read(path, 4)
        with tempfile.TemporaryDirectory() as folder:
            executed(notebook, scratch_docs(folder))
        for cell in notebook.cells:
            cell.metadata.pop("execution", None)
        nbformat.write(notebook, path)
