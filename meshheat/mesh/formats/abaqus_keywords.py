"""Splitting an Abaqus input file into its keywords, and reading those that place nodes."""

import re
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from meshheat.mesh.formats.faults import Unreadable
from meshheat.mesh.formats.text import numbers
from meshheat.mesh.triangles import unit

GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT", "SYMMETRICMODELGENERATION")
"""Keywords that make or move nodes or elements, without which the body would be another."""


class Keyword(NamedTuple):
    """A keyword line and its data. The name and the options' keys are upper-case, with no spaces."""

    name: str
    options: dict[str, str]
    text: str

    def fields(self) -> list[str]:
        """Return the fields of all the data lines."""
        return self.text.replace(",", " ").replace('"', "").split()

    def table(self, columns: int) -> Float[np.ndarray, "lines columns"]:
        """Return the first numbers of each data line. One that is left out is zero."""
        rows = [
            line.split(",") if "," in line else line.split() for line in self.text.split("\n") if line.strip()
        ]
        padding = ["0"] * columns
        fields = [field.strip() or "0" for row in rows for field in (row + padding)[:columns]]
        return numbers(fields).reshape(-1, columns)


def keywords(text: str) -> list[Keyword]:
    """Return the keywords in order, refusing any that needs another file or generates part of the mesh."""
    text = re.sub(r"(?m)^[ \t]*\*\*.*\n", "", text)
    # A keyword line that ends in a comma runs on, if options follow.
    pieces = re.split(r"(?m)^[ \t]*\*((?:.*,[ \t]*\n(?=[ \t]*[A-Za-z][^\n=]*=))*.*)", text)
    deck = []
    for line, data in zip(pieces[1::2], pieces[2::2], strict=True):
        name, *options = (field.partition("=") for field in re.findall(r'(?:"[^"]*"|[^,])+', line) or [""])
        settings = {_key(key): value.strip().strip('"') for key, _, value in options}
        keyword, place = Keyword(_key(name[0]), settings, data), "*" + line.partition("\n")[0].strip()
        if keyword.name == "INCLUDE" or (keyword.name in ("NODE", "ELEMENT") and "INPUT" in settings):
            raise Unreadable("it includes another file", "export the model as one file", word=place)
        if keyword.name in GENERATORS:
            cure = "export it with every node and element written out"
            raise Unreadable(f"it builds its mesh with *{name[0].strip()}", cure, word=place)
        deck.append(keyword)
    if not any(keyword.name == "ELEMENT" for keyword in deck):
        raise Unreadable("it is truncated or has no *ELEMENT", "export the mesh as Abaqus input")
    return deck


def _key(word: str) -> str:
    return "".join(word.split()).upper()


def instance_matrix(instance: Keyword) -> Float[np.ndarray, "4 4"]:
    """The first line is a translation. The second turns the result about the axis from a to b, in degrees."""
    from scipy.spatial.transform import Rotation

    rows, matrix = instance.table(7), np.eye(4)
    if len(rows):
        matrix[:3, 3] = rows[0, :3]
    if len(rows) > 1 and rows[1, 6]:
        a, b, angle = rows[1, :3], rows[1, 3:6], rows[1, 6]
        if not np.isfinite(rows).all() or (a == b).all():
            raise Unreadable(f"its instance {instance.options.get('NAME', '')!r} is turned about no axis")
        matrix[:3, :3] = Rotation.from_rotvec(angle * unit(b - a), degrees=True).as_matrix()
        matrix[:3, 3] = a + matrix[:3, :3] @ (rows[0, :3] - a)
    return matrix


def system_matrix(system: Keyword) -> Float[np.ndarray, "4 4"]:
    """The first line has the origin and a point on the x axis, and the second a point in the x-y plane."""
    rows, matrix = system.table(6), np.eye(4)
    if not len(rows):
        return matrix
    origin = matrix[:3, 3] = rows[0, :3]
    if len(system.fields()) > 3:
        x = rows[0, 3:] - origin
        z = unit(np.cross(x, rows[1, :3] - origin)) if len(rows) > 1 else np.array([0.0, 0.0, 1.0])
        y = unit(np.cross(z, x))
        if not y.any():
            raise Unreadable("the points of a *SYSTEM lie on one line")
        matrix[:3, :3] = np.column_stack([np.cross(y, z), y, z])
    return matrix
