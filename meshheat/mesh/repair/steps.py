"""Repair: from triangles as they were saved to a welded surface that faces the air."""

from dataclasses import dataclass, fields, replace

import numpy as np

from meshheat.inputs.errors import InputError
from meshheat.mesh.blocks import in_blocks
from meshheat.mesh.grouping import Sides, first_equal_row
from meshheat.mesh.repair import weld
from meshheat.mesh.repair.cracks import mend_junctions
from meshheat.mesh.repair.farfield import find_far_field
from meshheat.mesh.repair.findings import Finding, found
from meshheat.mesh.repair.patches import OrientedPatches, unfolded
from meshheat.mesh.repair.validate import validated
from meshheat.mesh.repair.winding import FLAT, PatchOrientation, find_outside
from meshheat.mesh.triangles import Mesh, diagonal, fold

SOURCE = "source"
"""The one cell array carried through a repair: the saved face that each face comes from."""
LEFT_AS_FOUND = ("two_sided_sheets", "open_shells", "flat_sheets", "buried_faces")
OVERLAP = "Bodies overlap or touch."


@dataclass(frozen=True)
class OnePiece(Mesh):
    """A repaired mesh of a single patch, in which there is nothing to unite."""


def repair(mesh: Mesh, *, keep_vertices: bool = False) -> Mesh:
    """Weld the mesh, drop what the air cannot reach, wind the rest outward, and say so in its notes.

    A clean mesh comes back as it was. With `keep_vertices` so does every mesh's vertex array: faces then
    use one vertex of each welded group, and `welded_to` tells which.
    """
    return repair_with_findings(mesh, keep_vertices=keep_vertices)[0]


def repair_with_findings(mesh: Mesh, *, keep_vertices: bool = False) -> tuple[Mesh, list[Finding]]:
    """Return what `repair` does, and where each thing that it mended was."""
    saved = validated(mesh)
    work = _Repair(saved, keep_vertices)
    work.drop_degenerate_faces()
    work.close_gaps()
    work.drop_repeated_faces()
    work.mend_junctions()
    work.turn_outward()
    notes = dict.fromkeys([*mesh.notes, *(finding.sentence for finding in work.findings)])
    source = work.mesh.cell_data[SOURCE]
    mesh = replace(
        work.mesh,
        part=saved.part[source],
        cell_data={name: values[source] for name, values in saved.cell_data.items()},
        notes=tuple(notes),
        welded_to=work.welded_to if keep_vertices else None,
        saved=saved,
        saved_face=source,
    )
    kind = OnePiece if work.is_one_piece else Mesh
    mesh = kind(**{each.name: getattr(mesh, each.name) for each in fields(Mesh)})
    return mesh if keep_vertices else mesh.without_unused_vertices(), work.findings


class _Repair:
    """A mesh part-way through its repair."""

    def __init__(self, mesh: Mesh, keep_vertices: bool) -> None:
        self.keep_vertices = keep_vertices
        self.findings: list[Finding] = []
        self.welded_to = first_equal_row(mesh.vertices)
        source = {SOURCE: np.arange(len(mesh.faces))}
        faces = self.welded_to[mesh.faces]
        self.mesh = replace(mesh, faces=faces, cell_data=source, cell=None, saved_face=None)
        if not keep_vertices:
            self.mesh = self.mesh.without_unused_vertices()
            self.welded_to = np.arange(len(self.mesh.vertices))
        self.degenerate, self.is_one_piece = np.empty((0, 3)), False
        self.reversed = self.mesh.take_faces(np.empty(0, int))
        self._sides: tuple[np.ndarray, Sides] | None = None

    @property
    def sides(self) -> Sides:
        if self._sides is None or self._sides[0] is not self.mesh.faces:
            self._sides = self.mesh.faces, Sides.of(self.mesh.faces)
        return self._sides[1]

    def join(self, pairs: np.ndarray) -> None:
        target = weld.representatives(len(self.mesh.vertices), pairs)
        self.welded_to = target[self.welded_to]
        self.mesh = replace(self.mesh, faces=target[self.mesh.faces])

    def drop_degenerate_faces(self) -> None:
        flat, needles = weld.flat_faces(self.mesh)
        if (needles[:, 0] != needles[:, 1]).any():
            self.join(needles)
            flat = weld.flat_faces(self.mesh)[0]
        if flat.all():
            raise InputError("Every face of the mesh has zero area; export it again with more digits.")
        if flat.any():
            self.degenerate = np.concatenate([self.degenerate, self.mesh.centroids(flat)])
            self.mesh = self.mesh.take_faces(~flat)

    def close_gaps(self) -> None:
        moved = [np.empty(0, int)]
        for find_pairs in (weld.rounding_pairs, weld.seam_pairs):
            if len(self.sides.open) and len(pairs := find_pairs(self.mesh, self.sides)):
                self.join(pairs)
                moved.append(np.unique(pairs[self.welded_to[pairs] != pairs]))
                self.drop_degenerate_faces()
        places = self.mesh.vertices[np.concatenate(moved)]
        self.findings += found("gaps", places, "Welded {n} corner{s} across narrow gaps.")
        self.findings += found("degenerate_faces", self.degenerate, "Dropped {n} face{s} of zero area.")

    def drop_repeated_faces(self) -> None:
        """Keep one copy of each face, and put by a reversed copy in case it is the back of a sheet."""
        faces = self.mesh.faces
        first = first_equal_row(in_blocks(_in_order, faces))
        repeated = first != np.arange(len(faces))
        if not repeated.any():
            return
        backs = np.flatnonzero(_ascending(faces) != _ascending(faces[first]))
        backs = backs[np.unique(first[backs], return_index=True)[1]]
        self.reversed, copies = self.mesh.take_faces(backs), repeated.copy()
        copies[backs] = False
        self.findings += found("repeated_faces", self.mesh.centroids(copies), "Dropped {n} repeated face{s}.")
        self.mesh = self.mesh.take_faces(~repeated)

    def mend_junctions(self) -> None:
        self.mesh, sides, places = mend_junctions(self.mesh, self.sides)
        self._sides = self.mesh.faces, sides
        self.findings += found("t_junctions", places, "Split faces to close the crack at {n} T-junction{s}.")

    def turn_outward(self) -> None:
        patches = OrientedPatches.of(self.mesh, self.sides)
        if far_field := find_far_field(self.mesh, self.sides, patches):
            self.set_aside(*far_field)
            patches = OrientedPatches.of(self.mesh, self.sides)
        mesh, outside = self.mesh, find_outside(self.mesh, patches)
        lids = _lids(self.sides, patches, outside.hidden)
        outside = replace(outside, hidden=outside.hidden & ~lids, sheet=outside.sheet & ~lids)
        self.is_one_piece = bool((~outside.hidden).sum() == 1) and unfolded(mesh, self.sides) is self.sides
        hidden = outside.hidden[patches.label]
        back_source = _source_among(mesh, self.reversed)
        doubled = back_source >= 0
        two_sided = (outside.sheet & (patches.share(doubled) > 0.5))[patches.label] & ~hidden
        turn = outside.inward[patches.label] ^ patches.backward
        self.report(patches, outside, turn & ~hidden & ~doubled, doubled & ~two_sided & ~hidden, two_sided)
        if two_sided.any():
            # Each side of a sheet keeps the part and the data of the saved face that looked its way.
            source = mesh.cell_data[SOURCE]
            other = np.where(doubled, back_source, source)
            source, back_source = np.where(two_sided & turn, [other, source], [source, other])
            self.mesh = mesh = replace(mesh, cell_data={SOURCE: source})
        if turn.any():
            self.mesh = replace(mesh, faces=np.where(turn[:, None], mesh.faces[:, [0, 2, 1]], mesh.faces))
        if hidden.any():
            self.mesh = self.mesh.take_faces(~hidden)
        if two_sided.any():
            self.add_backs(np.flatnonzero(two_sided[~hidden]), back_source[two_sided])

    def set_aside(self, outer: np.ndarray, shape: str) -> None:
        size = diagonal(self.mesh.vertices[self.mesh.faces[outer].ravel()])
        sentence = (
            f"Set aside a far-field {shape} of {{n}} faces, {size:.4g} across, and kept the body inside."
        )
        self.findings += found("far_field", self.mesh.centroids(outer), sentence)
        self.mesh = self.mesh.take_faces(~outer)

    def add_backs(self, fronts: np.ndarray, source: np.ndarray) -> None:
        """Give a sheet its second side, joined to the first only round the rim, so that normals survive."""
        mesh, count = self.mesh, len(self.mesh.vertices)
        sheet = Sides.of(mesh.faces[fronts])
        rim = np.r_[
            sheet.ends(np.r_[sheet.open, sheet.crowded]).ravel(), np.delete(mesh.faces, fronts, 0).ravel()
        ]
        interior, twin = np.setdiff1d(mesh.faces[fronts], rim), np.arange(count)
        if self.keep_vertices:
            spare = np.flatnonzero((self.welded_to != twin) & np.isin(self.welded_to, interior))
            twin[self.welded_to[spare]] = spare
            self.welded_to[twin[interior]] = twin[interior]
        else:
            twin[interior] = count + np.arange(len(interior))
            mesh = mesh.take_vertices(np.r_[np.arange(count), interior], mesh.faces)
        faces = np.concatenate([mesh.faces, twin[mesh.faces[fronts][:, [0, 2, 1]]]])
        part, source = np.r_[mesh.part, mesh.part[fronts]], np.r_[mesh.cell_data[SOURCE], source]
        self.mesh = replace(mesh, faces=faces, part=part, cell_data={SOURCE: source})

    def report(
        self,
        patches: OrientedPatches,
        outside: PatchOrientation,
        turned: np.ndarray,
        copies: np.ndarray,
        two_sided: np.ndarray,
    ) -> None:
        hidden = outside.hidden[patches.label]
        one_sided = (outside.sheet & ~patches.closed)[patches.label] & ~two_sided
        flat = (np.abs(patches.bulge) <= FLAT)[patches.label]
        for kind, faces, sentence in (
            ("inward_faces", turned, "Turned {n} face{s} outward."),
            ("reversed_copies", copies, "Dropped the inward copy of {n} two-sided face{s}."),
            ("enclosed_faces", hidden, self.enclosed_sentence(hidden)),
            ("two_sided_sheets", two_sided, "Kept both sides of {n} face{s} with no thickness."),
            (
                "open_shells",
                one_sided & ~flat,
                "The surface is open: its convex side is taken as the outside.",
            ),
            (
                "flat_sheets",
                one_sided & flat,
                "A flat sheet has no inside, so it faces the way it was saved.",
            ),
            ("buried_faces", outside.buried, OVERLAP),
        ):
            self.findings += found(
                kind, self.mesh.centroids(faces), sentence, repaired=kind not in LEFT_AS_FOUND
            )

    def enclosed_sentence(self, hidden: np.ndarray) -> str:
        sentence = "Dropped {n} face{s} of cavities or parts that are wholly inside the body"
        if 2 * hidden.sum() > len(hidden):
            return sentence + "; if those are the vehicle, delete the far field round it from the file."
        return sentence + "."


def _lids(sides: Sides, patches: OrientedPatches, hidden: np.ndarray) -> np.ndarray:
    """Mark the hidden patches without which a body would be open, such as a nose's base deep in a tube."""
    needed = np.zeros_like(hidden)
    if hidden.any() and len(sides.crowded):
        edge, patch = first_equal_row(sides.ends(sides.crowded)), patches.label[sides.crowded // 3]
        left, gone = (np.bincount(edge, each)[edge] for each in (~hidden[patch], hidden[patch]))
        needed[patch[(left > 2) & (left % 2 == 1) & (gone == 1)]] = True
    return needed & hidden & ~patches.closed


def _in_order(faces: np.ndarray) -> np.ndarray:
    """Return each face's vertices, the lowest first."""
    low, high = fold(np.minimum, faces), fold(np.maximum, faces)
    return np.stack([low, fold(np.add, faces) - low - high, high], axis=1)


def _ascending(faces: np.ndarray) -> np.ndarray:
    """Tell which of the two windings of its three vertices each face has."""
    return (faces < faces[:, [1, 2, 0]]).sum(axis=1) == 2


def _source_among(mesh: Mesh, others: Mesh) -> np.ndarray:
    """Return the source of the one of `others` that has each face's vertices, or -1."""
    count = len(others.faces)
    if not count:
        return np.full(len(mesh.faces), -1)
    match = first_equal_row(_in_order(np.concatenate([others.faces, mesh.faces])))[count:]
    return np.append(others.cell_data[SOURCE], -1)[np.minimum(match, count)]
