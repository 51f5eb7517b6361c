"""Loads on the faces and the parts of the user's own mesh, for a thermal or structural model."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from meshheat.inputs.units import metres_per
from meshheat.mesh import half_edges as he
from meshheat.mesh.clipping import barycentric
from meshheat.mesh.half_edges import Indices, Values
from meshheat.mesh.prepare.nodes import Prepared
from meshheat.mesh.triangles import Mesh, area_vectors, corners_of, lengths, unit
from meshheat.quantities import UNITS
from meshheat.report.files.overlap import Overlap, find_overlap
from meshheat.report.files.tables import components, header
from meshheat.report.panels import Panels

Table = dict[str, np.ndarray]


def face_loads(panels: Panels, mesh: Mesh, prepared: Prepared) -> Table:
    """A row for each face of the user's file, by its number. One that is dropped or buried has zeros."""
    saved = mesh if mesh.saved is None else mesh.saved
    source = np.arange(len(mesh.faces)) if mesh.saved_face is None else mesh.saved_face
    number, row = _rows(saved)
    table = {"face": number} | _parts(saved.part[np.unique(row, return_index=True)[1]], mesh, saved)
    now = replace(mesh, vertices=panels.surface_map.points)
    table |= _geometry(now, source, saved, row, metres_per(panels.surface_map.length_unit))
    # A face takes nothing from another body's skin, though it may lie buried in the same plane.
    apart = mesh if prepared.skin is None else replace(mesh, part=prepared.skin.pieces(mesh))
    pieces = find_overlap(apart, prepared.blend @ mesh.vertices, panels.surface_map.faces, prepared.parent)
    transfer = _Transfer(panels, mesh, prepared, pieces, row[source], len(number))
    if prepared.skin is not None:
        table["wetted"] = (transfer.area > 0).astype(int)
    return table | transfer.loads(table["area"])


def part_loads(panels: Panels, mesh: Mesh, prepared: Prepared) -> Table:
    """A row for each part that is wetted."""
    ids, transfer = _by_part(panels, mesh, prepared)
    table = _parts(ids, mesh) | {"area": transfer.area} | transfer.loads(transfer.area)
    return {name: column[transfer.area > 0] for name, column in table.items()}


def part_figures(panels: Panels, mesh: Mesh, prepared: Prepared) -> list[dict[str, Any]]:
    """What a summary gives for each part that is wetted."""
    ids, transfer = _by_part(panels, mesh, prepared)
    columns = {
        "part": ids,
        "name": _parts(ids, mesh)["part_name"],
        "peak_heat_flux": transfer.peaks("heat_flux"),
        "heat_rate": transfer.heating("heat_flux"),
        "peak_wall_temperature": transfer.peaks("wall_temperature"),
    }
    rows = zip(*(column[transfer.area > 0].tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _by_part(panels: Panels, mesh: Mesh, prepared: Prepared) -> tuple[Indices, "_Transfer"]:
    """Refinement keeps the borders between parts, so each solved face lies wholly in its parent's."""
    ids, row = np.unique(mesh.part, return_inverse=True)
    return ids, _Transfer(panels, mesh, prepared, Overlap.nested(prepared.parent), row, len(ids))


def with_units(table: Mapping[str, np.ndarray], length_unit: str) -> Table:
    """The table under headers such as `heat_rate (W)`."""
    units = UNITS | dict.fromkeys("xyz", length_unit)
    return {header(name, units.get(re.sub("_[xyz]$", "", name), "")): table[name] for name in table}


def _rows(saved: Mesh) -> tuple[Indices, Indices]:
    """The number of each of the file's faces, and which of those each triangle belongs to."""
    if saved.cell is None:
        return (np.arange(len(saved.faces)),) * 2
    order = np.argsort(saved.cell[:, 0], kind="stable")
    is_first = np.r_[True, np.diff(saved.cell[order], axis=0).any(axis=1)]
    row = np.empty(len(order), int)
    row[order] = np.cumsum(is_first) - 1
    return saved.cell[order[is_first], 0], row


def _parts(ids: Indices, *meshes: Mesh) -> Table:
    names = {number: name for mesh in meshes for number, name in mesh.part_names}
    distinct, which = np.unique(ids, return_inverse=True)
    return {"part": ids, "part_name": np.array([names.get(n, "") for n in distinct.tolist()], object)[which]}


def _geometry(mesh: Mesh, source: Indices, saved: Mesh, row: Indices, metres: float) -> Table:
    """The centroid, outward normal and area of each row. A face that was dropped is as it was saved."""
    count = row.max() + 1
    wetted = np.bincount(row[source], minlength=count) > 0
    dry = ~wetted[row]
    vector = np.r_[mesh.area_vectors(), saved.take_faces(dry).area_vectors()]
    size, triangle = lengths(vector), np.r_[source, np.flatnonzero(dry)]
    # A sheet that is wetted on both sides has the area of one.
    net, gross = (he.total(triangle, each, len(row)) for each in (vector, size))
    area = he.total(row, np.maximum(lengths(net), gross / 2), count)
    weight = size[:, None] + 1e-200
    centre = he.total(row[triangle], weight * np.r_[mesh.centroids(), saved.centroids(dry)], count)
    centre /= he.total(row[triangle], weight, count)
    return {
        "wetted": wetted.astype(int),
        **dict(zip("xyz", centre.T, strict=True)),
        **components("normal", unit(he.total(row, net, count))),
        "area": area * metres**2,
    }


class _Transfer:
    """Integrates the solution over groups of the repaired mesh's faces. `row` is the group of each."""

    def __init__(
        self, panels: Panels, mesh: Mesh, prepared: Prepared, pieces: Overlap, row: Indices, count: int
    ) -> None:
        shown, points = panels.surface_map, prepared.blend @ mesh.vertices
        self.panels, self.pieces, self.count = panels, pieces, count
        self.row, self.node = row[pieces.coarse], panels.node[pieces.fine]
        vector = area_vectors(corners_of(shown.points, shown.faces[pieces.fine]))
        self.normal = unit(vector)
        self.weights = pieces.weights * lengths(vector)[:, None] * metres_per(shown.length_unit) ** 2
        self.area = self._total(self.weights.sum(axis=1))
        self.edges = np.flatnonzero((panels.ridges.area > 0) & np.isin(panels.ridges.node, prepared.rim_node))
        self.edge_row = row[self._faces_along_ridges(mesh, prepared, points)]

    def loads(self, area: Values) -> Table:
        """The columns of loads. Each flux is its rate over `area`, which counts a two-sided face once."""
        fields, wetted = self.panels.fields, np.maximum(self.area, 1e-300)
        area = np.maximum(area, 1e-300)
        rate, conductance = self.heating("heat_flux"), self.heating("heat_transfer_coefficient")
        wall = self._total(self._on_pieces(fields["wall_temperature"])) / wetted
        push, shear = self._on_pieces(fields["gauge_pressure"]), self._total(self._on_pieces(fields["shear"]))
        return {
            "heat_rate": rate,
            "heat_flux": rate / area,
            "peak_heat_flux": self.peaks("heat_flux"),
            "radiative_heat_flux": self._total(self._on_pieces(fields["radiative_heat_flux"])) / area,
            "heat_transfer_coefficient": conductance / area,
            "recovery_temperature": wall + rate / np.where(conductance == 0, np.inf, conductance),
            "wall_temperature": wall,
            "pressure": self._total(self._on_pieces(fields["pressure"])) / wetted,
            **components("shear", shear / area[:, None]),
            **components("force", shear - self._total(push[:, None] * self.normal)),
            "flags": self._flags(),
        }

    def _total(self, on_pieces: np.ndarray) -> np.ndarray:
        return he.total(self.row, on_pieces, self.count)

    def _on_pieces(self, values: np.ndarray) -> np.ndarray:
        return np.einsum("pc,pc...->p...", self.weights, values[self.node])

    def heating(self, name: str) -> Values:
        """Integrate a field as the solver does. A sharp edge's own heat goes to the face beside it."""
        panels, ridges = self.panels, self.panels.ridges
        amounts = self._on_pieces(panels.fields[name]) * panels.gain[self.pieces.fine]
        on_edges = (ridges.fields[name] * ridges.area)[self.edges] if len(self.edges) else np.zeros(0)
        # The solver's total has nothing for the steps that it passed over, so all faces give up their share.
        whole = np.abs(amounts).sum() + np.abs(on_edges).sum()
        surplus = amounts[~panels.solved[self.pieces.fine]].sum() / (whole or 1.0)
        amounts, on_edges = (each - surplus * np.abs(each) for each in (amounts, on_edges))
        return self._total(amounts) + he.total(self.edge_row, on_edges, self.count)

    def peaks(self, name: str) -> Values:
        """The highest value at each group's corners, and on any leading edge or tip that it touches.

        Each side of a crease keeps its own values, so a base does not take the peak of the flank beside it.
        """
        panels, ridges = self.panels, self.panels.ridges
        corners, faces = panels.fields[name][panels.node], panels.surface_map.faces
        if len(ridges.node):
            point = np.zeros(len(panels.fields["heat_flux"]), int)
            point[panels.node[panels.solved]] = faces[panels.solved]
            on_ridge = he.largest(point[ridges.node], ridges.fields[name], faces.max() + 1)[faces]
            corners = np.where(on_ridge > 0, np.maximum(corners, on_ridge), corners)
        peak = np.full(self.count, -np.inf)
        np.maximum.at(peak, self.row, corners.max(axis=1)[self.pieces.fine])
        return np.where(np.isneginf(peak), 0, peak)

    def _flags(self) -> Indices:
        flags = np.zeros(self.count, int)
        np.bitwise_or.at(
            flags, self.row, np.bitwise_or.reduce(self.panels.fields["flags"][self.node], axis=1)
        )
        return flags

    def _faces_along_ridges(self, mesh: Mesh, prepared: Prepared, points: np.ndarray) -> Indices:
        """For each rounded sharp edge in `self.edges`, the face of `mesh` that it borders."""
        if not len(self.edges):
            return self.edges
        panels, pieces = self.panels, self.pieces
        ahead = np.full(len(panels.fields["heat_flux"]), -1)
        ahead[prepared.rim_node] = prepared.rim_neighbour[0]
        on_rim = (ahead[self.node] == self.node[:, [1, 2, 0]]) & panels.solved[pieces.fine, None]
        piece, corner = np.nonzero(on_rim)
        ends = panels.surface_map.faces[pieces.fine[piece, None], (corner[:, None] + (0, 1)) % 3]
        middle, coarse = points[ends].mean(axis=1, keepdims=True), pieces.coarse[piece]
        depth = barycentric(middle, mesh.vertices[mesh.faces[coarse]]).min(axis=(1, 2))
        node = self.node[piece, corner]
        best = np.lexsort((-depth, node))
        return coarse[best[np.searchsorted(node[best], panels.ridges.node[self.edges])]]
