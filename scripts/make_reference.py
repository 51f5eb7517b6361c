"""Write docs/outputs.md from the declarations in meshheat/quantities.py."""

from collections.abc import Iterable
from pathlib import Path

from meshheat import quantities

PAGE = Path(__file__).resolve().parents[1] / "docs" / "outputs.md"


def table(group: dict[str, quantities.Quantity]) -> str:
    rows = [f"| `{name}` | {each.symbol} | {each.description} |" for name, each in group.items()]
    return "\n".join(["| Name | Unit | Meaning |", "|---|---|---|", *rows])


def listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def page() -> str:
    return f"""\
# Outputs

<!-- Written by scripts/make_reference.py from meshheat/quantities.py. Edit those, not this page. -->

An output has the same name in Python, in the files and in the JSON. Values are SI, and a blank unit is a pure
number. Points and vectors are in the mesh file's own axes. A point is in metres in Python, and in the file's
length unit in the JSON.

## Fields of a map

These are the point fields of the file that `meshheat solve -o` writes, and attributes of a `Result`.

{table(quantities.MAP_FIELDS)}

## Figures of a solve

These are the keys of `meshheat solve --json`, and attributes of a `Result`. All but the points are also
columns of a [sweep's](sweeps.md) table.

{table(quantities.SOLVE_FIGURES)}

If flag 32 is set wherever the wind strikes, it does not count against the unflagged peak. The JSON also has:

- `parts`: for each wetted part, its number `part`, `name`, `peak_heat_flux`, `heat_rate` and
  `peak_wall_temperature`.
- `understood`: `altitude` (m, or null), `alpha_deg`, `beta_deg`, the directions `nose` and `up` in the file's
  axes, and `size`, which is the length, width and height in metres.
- `faces` and `device`: what it was solved on.
- `warnings`: likely slips in the input, then the limits of the models, and last the repairs to the mesh.

[`optimize`](optimize.md) can minimise or limit these: {listed(quantities.OBJECTIVES)}.

## Fields of a flight

These are the point fields of a [flight's](flights.md) file of peaks, and attributes of a `Flight`.

{table(quantities.FLIGHT_FIELDS)}

## Figures of a flight

These are among the keys of `meshheat trajectory --json`, and attributes of a `Flight`.

{table(quantities.FLIGHT_FIGURES)}

## Fields of a sweep's envelope

These are the point fields of a [sweep's](sweeps.md) envelope, and attributes of a `Database`.

{table(quantities.ENVELOPE_FIELDS)}

## The flight condition

A map's field data hold the speed, the attitude, and either the altitude or the state of the air as it was
given. A flight's frames also hold the time.

{table(quantities.CONDITION)}

## Only in files

{table(quantities.FILE_ONLY)}
"""


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
