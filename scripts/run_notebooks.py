"""Run the notebooks, and keep their outputs in them."""

import re
import sys
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))


def executed(path: Path) -> Any:
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, timeout=900, kernel_name="python3", record_timing=False)
    client.execute(cwd=path.parent)
    return notebook


def stray_warnings(notebook: Any) -> list[str]:
    """All but our own doubts, and what ArviZ 0 and PyTensor say of their installation."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    lines = "".join(o.text for o in outputs if o.get("name") == "stderr").splitlines()
    expected = r"FitWarning|arviz/__init__|link to a BLAS|IProgress|ipywidgets"
    return [line for line in lines if "Warning: " in line and not re.search(expected, line)]


def tidied(notebook: Any) -> Any:
    """Without what depends on the machine: where a warning came from, and the kernel's details."""
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                lines = output.text.splitlines()
                doubts = [
                    line[line.index("FitWarning") :] for line in lines if "FitWarning: " in line
                ]
                output.text = "".join(f"{line}\n" for line in doubts)
        if "outputs" in cell:
            cell.outputs = [output for output in cell.outputs if output.get("text") != ""]
    notebook.metadata = {key: notebook.metadata[key] for key in ["kernelspec"]}
    return notebook


if __name__ == "__main__":
    for path in list(map(Path, sys.argv[1:])) or NOTEBOOKS:
        notebook = executed(path)
        if stray := stray_warnings(notebook):
            sys.exit("\n".join([f"{path.name} gave warnings:", *stray]))
        nbformat.write(tidied(notebook), path)
