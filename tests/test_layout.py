"""Imports run down the layout, never up. Those inside functions or for annotations count too."""

import ast
from graphlib import TopologicalSorter

from tests.support import ROOT

# From the top. A part may import from its own line, if that makes no circle, and from those below.
LAYOUT = """
    __main__ __init__
    cli
    service
    batch comparison rounds leftovers previous
    pipeline characterisation sources options output config
    capture report summary export images
    refinement verification calibration matching exclusion lattice
    inspection positions correction
    gamut
    device
    simulator wall measurements
    web parallel folder imagefiles layout export_settings tolerances
    blas colorimetry decoding disk eotf errors jsontext names progress video wording __version__
"""
DEPTH = {part: depth for depth, line in enumerate(LAYOUT.splitlines()) for part in line.split()}


def imports(package):
    """Each (file, the part of `package` that it is in, a dotted name that it imports, split)."""
    for path in sorted((ROOT / package).rglob("*.py")):
        file = path.relative_to(ROOT)
        part = file.with_suffix("").parts[1]
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                base = list(file.parts[: -node.level]) if getattr(node, "level", 0) else []
                base += node.module.split(".") if getattr(node, "module", None) else []
                yield from ((str(file), part, base + each.name.split(".")) for each in node.names)


def test_imports_run_down_the_layout():
    parts = {path.stem for path in (ROOT / "calib").glob("*.py")}
    parts |= {path.parent.name for path in (ROOT / "calib").glob("*/__init__.py")}
    assert parts | {"__version__"} == set(DEPTH), "give each part of calib its place in LAYOUT"

    wrong = [(file, name) for file, _, name in imports("qcp") if name[0] == "calib"]
    graph = TopologicalSorter()
    for file, part, name in imports("calib"):
        if name[0] == "qcp" and part != "gamut":
            wrong.append((file, name))
        elif name[0] == "calib" and name[1:] and name[1] != part:
            graph.add(part, name[1])
            if DEPTH.get(name[1], 0) < DEPTH[part]:
                wrong.append((file, name))
    assert wrong == []
    graph.prepare()  # raises at a circle
