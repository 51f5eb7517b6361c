"""The figures by which a map is compared with a Navier–Stokes solution, in per cent."""

import numpy as np

from scripts.reference.library import Reference


def map_figures(
    areas: np.ndarray,
    true_flux: np.ndarray,
    flux: np.ndarray,
    true_pressure: np.ndarray,
    pressure: np.ndarray,
) -> dict[str, float]:
    """docs/validation.md defines them."""
    is_hot = true_flux > (true_flux * areas).sum() / areas.sum()
    shortfall = np.quantile((flux / true_flux)[is_hot], 0.02, weights=areas[is_hot], method="inverted_cdf")
    return {
        "map": 100 * (np.abs(flux - true_flux) * areas).sum() / (np.abs(true_flux) * areas).sum(),
        "peak": 100 * (flux.max() / true_flux.max() - 1),
        "lowest": 100 * (shortfall - 1),
        "rate": 100 * ((flux * areas).sum() / (true_flux * areas).sum() - 1),
        "pressure": 100 * (np.abs(pressure - true_pressure) * areas).sum() / (true_pressure * areas).sum(),
    }


def force_figures(
    centres: np.ndarray, area_vectors: np.ndarray, gauge: np.ndarray, error: np.ndarray, alpha_deg: float
) -> dict[str, float]:
    """The errors of the forebody's drag, lift and pitching moment, over the true drag.

    `gauge` is the true p − p∞ on a half body, and `error` that of the model's pressure. The moment is about
    the nose, and is divided by the larger of the body's length and width.
    """
    errors = 100 * _force_terms(centres, area_vectors, gauge, alpha_deg) @ error
    return dict(zip(("drag", "lift", "moment"), errors, strict=True))


def _force_terms(
    centres: np.ndarray, area_vectors: np.ndarray, gauge: np.ndarray, alpha_deg: float
) -> np.ndarray:
    alpha = np.radians(alpha_deg)
    wind, up = np.array([np.cos(alpha), 0, np.sin(alpha)]), np.array([-np.sin(alpha), 0, np.cos(alpha)])
    drag, force = -(gauge @ area_vectors) @ wind, -area_vectors
    length = max(np.ptp(centres[:, 0]), 2 * np.hypot(*centres[:, 1:].T).max())
    moment = np.cross(centres, force)[:, 1] / length
    # A body of revolution head on is stored as one meridian, and has neither lift nor moment.
    is_whole = centres[:, 1].any()
    return np.stack([force @ wind, is_whole * force @ up, is_whole * moment]) / drag


def figures(reference: Reference, flux: np.ndarray, pressure: np.ndarray) -> dict[str, float]:
    areas, true = reference.areas, reference.wall_pressure
    vectors, gauge = areas[:, None] * reference.normals, true - reference.pressure
    forces = force_figures(reference.centres, vectors, gauge, pressure - true, reference.alpha_deg)
    return map_figures(areas, reference.heat_flux, flux, true, pressure) | forces


def force_slopes(reference: Reference) -> np.ndarray:
    """How each cell's ln p changes the drag, lift and moment of `force_figures`, as fractions."""
    true = reference.wall_pressure
    vectors = reference.areas[:, None] * reference.normals
    return true * _force_terms(reference.centres, vectors, true - reference.pressure, reference.alpha_deg)


def summary(label: str, rows: list[dict[str, float]]) -> str:
    """A row of a Markdown table: the mean size of each figure, with the worst in brackets."""
    cells = []
    for name in ("map", "peak", "lowest", "pressure", "drag", "lift", "moment"):
        values = np.array([row[name] for row in rows])
        worst = values.min() if name in ("peak", "lowest") else values[np.abs(values).argmax()]
        mean = values.mean() if name == "lowest" else np.abs(values).mean()
        cells.append(f"{mean:.1f} ({worst:.1f})".replace("-", "−"))
    return f"| {label} | {len(rows)} | {' | '.join(cells)} |"


HEADER = "| Bodies | Cases | Map | Peak | Lowest | Pressure | Drag | Lift | Moment |\n" + "|---" * 9 + "|"
