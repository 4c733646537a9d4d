"""Runs the tutorial again and saves its outputs: `make tutorial`."""

import tempfile

import nbformat

from tests.support import ROOT, executed

TUTORIAL = ROOT / "docs" / "tutorial.ipynb"

if __name__ == "__main__":
    notebook = nbformat.read(TUTORIAL, 4)
    with tempfile.TemporaryDirectory() as folder:
        executed(notebook, folder)
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
    nbformat.write(notebook, TUTORIAL)
