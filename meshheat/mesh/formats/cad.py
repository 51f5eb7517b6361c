"""Tessellating a STEP or IGES file with Gmsh."""

import importlib.util
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from meshheat.mesh.formats import msh
from meshheat.mesh.formats.faults import Unreadable
from meshheat.mesh.formats.units import MILLIMETRES
from meshheat.mesh.triangles import Mesh

PATIENCE = 1800
"""Seconds."""


def tessellate(text: str, kind: str, unit: str | None) -> Mesh:
    """Mesh the faces of a "STEP" or "IGES" file, finely where they are curved, with lengths in `unit`."""
    if importlib.util.find_spec("gmsh") is None:
        raise Unreadable(f"{kind} files need Gmsh", 'run pip install ".[step]" in meshheat\'s folder')
    mesh = msh.read(_run_gmsh(text, kind.lower()))
    return replace(mesh, vertices=mesh.vertices / MILLIMETRES[unit or "mm"])


def _run_gmsh(text: str, suffix: str) -> bytes:
    """Run Gmsh in its own process: OpenCASCADE prints to standard output, and can crash on a bad file."""
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, f"body.{suffix}"), Path(folder, "body.msh")
        source.write_text(text, encoding="utf-8")
        program = Path(__file__).with_name("cad_mesher.py")
        command = [sys.executable, "-P", str(program), str(source), str(target)]
        try:
            run = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=PATIENCE)
        except subprocess.TimeoutExpired:
            raise Unreadable("Gmsh did not finish meshing it", "export it as STL") from None
        if run.returncode == 0:
            return target.read_bytes()
    reason = (run.stderr.strip() or "it crashed").splitlines()[-1].replace(str(source), "the file")
    if reason.startswith(("OSError", "ImportError")):
        raise Unreadable(f"Gmsh cannot start ({reason})", "install the system library that it names")
    raise Unreadable(f"Gmsh could not mesh it ({reason.removeprefix('Exception: ')})", "export it as STL")
