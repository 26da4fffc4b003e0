"""The example notebook runs in a Jupyter kernel, and shows what it should."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[1] / "examples/what-if.ipynb"


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(NOTEBOOK, 4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    html = "".join(data.get("text/html", "") for data in shown)
    assert '<progress value="8" max="8">' in html
    assert "what-if on 4 seeds" in html
    assert "<th>layout.kind</th>" in html
    assert "Rate of a block" in html
    assert sum("image/png" in data for data in shown) == 3
    assert max(len(data.get("text/plain", "")) for data in shown) < 3000
