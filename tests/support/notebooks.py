"""Runs the manual's notebooks again and saves their outputs: `make notebooks`."""

import tempfile

import nbformat

from tests.support import ROOT, executed

TUTORIAL, METHOD = ROOT / "docs" / "tutorial.ipynb", ROOT / "docs" / "method.ipynb"

if __name__ == "__main__":
    for path in (METHOD, TUTORIAL):
        notebook = nbformat.read(path, 4)
        with tempfile.TemporaryDirectory() as folder:
            executed(notebook, folder)
        for cell in notebook.cells:
            cell.metadata.pop("execution", None)
        nbformat.write(notebook, path)
