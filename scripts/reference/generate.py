"""`python -m scripts.reference.generate [SERIES[:COUNT]...]` solves the cases that references/ lacks."""

import argparse
import csv
import itertools
import time
from pathlib import Path

from scripts.reference import bodies, cases, library
from scripts.reference.solver import UnsoundSolution, solve_soundly


def _dropped(record: Path) -> set[str]:
    return {row[0] for row in csv.reader(record.read_text().splitlines())} if record.exists() else set()


def generate(case: cases.Case, folder: Path = library.FOLDER) -> None:
    """Store the case, or list it in dropped.csv with the reason. A case that is in either is left alone."""
    path, record = library.path_of(case.family, case.name, folder), folder / "dropped.csv"
    if path.exists() or case.name in _dropped(record):
        return
    start, outcome = time.process_time(), "kept"
    try:
        solution = solve_soundly(bodies.build(case.shape), case.flight)
    except UnsoundSolution as fault:
        outcome = str(fault)
        folder.mkdir(parents=True, exist_ok=True)
        with record.open("a") as file:
            csv.writer(file, lineterminator="\n").writerow([case.name, outcome])
    else:
        library.save(path, case.shape, case.flight, solution)
    print(f"{case.name:32} {time.process_time() - start:5.1f} s  {outcome}", flush=True)


def main() -> None:
    known = list(cases.series())
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", nargs="*", default=known, help=f"any of {', '.join(known)}; all by default")
    parser.add_argument("--folder", type=Path, default=library.FOLDER)
    given = parser.parse_args()
    wanted = [entry.partition(":") for entry in given.series]
    for name, _, count in wanted:
        if name not in known or (count and not count.isdigit()):
            parser.error(f"expected SERIES or SERIES:COUNT, where SERIES is one of {', '.join(known)}")
    for name, _, count in wanted:
        for case in itertools.islice(cases.series()[name], int(count) if count else None):
            generate(case, given.folder)


if __name__ == "__main__":
    main()
