"""How to place each of the real meshes in ../shared/meshes, and the assemblies in ../shared/faults."""

PLACEMENTS = {
    "apollo.msh": {},
    "gemini.bdf": {"units": "in", "nose": "+x"},
    "galileo.stl": {"nose": "+x"},
    "orion_tilted.stl": {"nose": "-1,0,-1"},
    "orion_cad.ply": {"units": "ft", "nose": "-y"},
    "ixv.stl": {},
    "htv.stl": {"nose": "+x"},
    "refex_nose.stl": {},
    "cone_waverider.stl": {"nose": "-z"},
    "waverider.vtk": {"up": "+y"},
    "waverider.step": {"up": "+y"},
    "cone70.step": {"units": "mm"},
    "bullet.tri": {},
    "arrow_farfield.tri": {},
    "plugs.tri": {"units": "in"},
    "soar.obj": {"nose": "+x"},
    "atv.stl": {"nose": "+x"},
    "sphere.stl": {},
}
ASSEMBLIES = {
    "nose_on_tube.obj": {},
    "nose_on_tube_one_piece.obj": {},
    "stacked_sections.stl": {},
    "four_fins.stl": {},
    "four_fins_fused.step": {"units": "mm"},
    "half_model.stl": {},
    "real/firefish.stl": {},
    "real/hifire8.stl": {"nose": "+x"},
    "real/finner.stl": {},
}
