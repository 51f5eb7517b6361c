"""Splitting a Tecplot ASCII file into its variables' names and its zones' headers and data."""

import re
from typing import NamedTuple

from meshheat.mesh.formats.faults import Unreadable
from meshheat.mesh.formats.text import words

STRING = r'"(?:[^"\\\n]|\\.)*"' + r"|'[^'\n]*'"
RECORD = re.compile(
    rf"{STRING}|(?<![^\s,])(TITLE|FILETYPE|VARIABLES|ZONE|TEXT|GEOMETRY|CUSTOMLABELS|DATASETAUXDATA|VARAUXDATA)\b",
    re.IGNORECASE,
)
SETTING = re.compile(
    rf"[\s,]*(AUXDATA\s+)?([A-Z][\w.]*)\s*=\s*({STRING}|\([^)]*\)|\[[^\]]*\]|[^\s,]+)", re.IGNORECASE
)
MOST_VARIABLES = 100_000


class Zone(NamedTuple):
    """A zone's header by its upper-case keys, and the text of its numbers. Variables count from 0."""

    settings: dict[str, str]
    body: str

    def first(self, *keys: str) -> str:
        """Return the value under any of a setting's names, or "" if it has none."""
        return next((self.settings[key] for key in keys if key in self.settings), "")

    def is_by_point(self, variables: int, points: int) -> bool:
        """Tell whether the data run point by point, and not variable by variable.

        The default is by point under the old form of header, and by variable under the new. Writers mix
        the forms, so it is trusted only where the lines look so too.
        """
        if packing := self.first("DATAPACKING", "F").upper():
            return packing.endswith("POINT")
        lines = [line for line in self.body.split("\n") if line.strip()][:points]
        looks_so = all(len(words(line)) == variables for line in lines)
        if looks_so == ("ZONETYPE" in self.settings):
            cure = "add DATAPACKING=POINT or DATAPACKING=BLOCK to its header"
            raise Unreadable("a zone does not say how its data are ordered", cure)
        return looks_so

    def centred(self) -> set[int]:
        """Return the variables that are at the cells' centres."""
        places = self.first("VARLOCATION").upper()
        if "[" in places:
            return _members(",".join(re.findall(r"\[([^\]]*)\]\s*=\s*CELLCENTERED", places)))
        return {k for k, place in enumerate(re.findall(r"\w+", places)) if place == "CELLCENTERED"}

    def passive(self) -> set[int]:
        """Return the variables that have no values here."""
        return _members(self.first("PASSIVEVARLIST"))

    def shared(self, previous: int) -> dict[int, int]:
        """Return the zone, counted from 1, that lends each shared variable."""
        lists = re.findall(r"\[([^\]]*)\](?:\s*=\s*(\d+))?", self.first("VARSHARELIST"))
        return {
            k: int(zone or previous) for text, zone in [*lists, (self.first("D"), "")] for k in _members(text)
        }

    def lender_of_cells(self, previous: int) -> int | None:
        """Return the zone, counted from 1, whose connectivity this one shares."""
        if self.first("CONNECTIVITYSHAREZONE").isdecimal() and int(self.first("CONNECTIVITYSHAREZONE")):
            return int(self.first("CONNECTIVITYSHAREZONE"))
        return previous if "FECONNECT" in self.first("D").upper() else None


def records(text: str) -> tuple[list[str], list[Zone]]:
    """Return the names of the variables, and the zones. Text, geometries and auxiliary data are left out."""
    text = re.sub(r"(?m)^[ \t]*#.*", "", text)
    marks = _keywords(text)
    variables: list[str] = []
    zones = []
    for mark, end in zip(marks, [*(mark.start() for mark in marks[1:]), len(text)], strict=False):
        rest = text[mark.end() : end]
        if mark[1].upper() == "VARIABLES":
            names = [_unquoted(name) for name in re.findall(rf"{STRING}|[^\s,=]+(?: ?\([^)\n]*\))?", rest)]
            if variables not in ([], names):
                raise Unreadable("its zones have different variables", "write one data set")
            variables = names
        elif mark[1].upper() == "ZONE":
            zones.append(_zone(rest))
    if not zones:
        raise Unreadable("it is truncated or has no ZONE", "write the surface as Tecplot ASCII")
    return variables, zones


def _keywords(text: str) -> list[re.Match[str]]:
    """Search only the lines that have words, which in a large file are few."""
    marks = []
    for word in re.finditer(r"[A-Za-z][A-Za-z].*", text):
        start = text.rfind("\n", 0, word.start()) + 1
        found = RECORD.finditer(text, start, word.end())
        # ZONE=1 is a setting of another record, and T=zone a title.
        marks += [
            mark
            for mark in found
            if mark[1]
            and not text[start : mark.start()].rstrip().endswith("=")
            and not (mark[1].upper() == "ZONE" and text[mark.end() : word.end()].lstrip().startswith("="))
        ]
    return marks


def _zone(text: str) -> Zone:
    settings, at = {}, 0
    while setting := SETTING.match(text, at):
        if not setting[1]:
            settings[setting[2].upper()] = _unquoted(setting[3])
        at = setting.end()
    return Zone(settings, re.sub(r"#.*", "", text[at:]).lstrip(", \t\n"))


def _unquoted(word: str) -> str:
    return word[1:-1].replace('\\"', '"').strip() if word[0] in "\"'" else word


def _members(text: str) -> set[int]:
    """Read a list such as 1-3,5."""
    spans = re.findall(r"(\d{1,9})(?:\s*-\s*(\d{1,9}))?", text)
    return {k for a, b in spans for k in range(max(int(a) - 1, 0), min(int(b or a), MOST_VARIABLES))}
