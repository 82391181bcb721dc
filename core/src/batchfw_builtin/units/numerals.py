"""Numbers as spreadsheets write them: decimal commas, thousands separators, signs and symbols."""

from __future__ import annotations

import re
import unicodedata

MARKS = (".", ",")
_LONGEST = 60
_DRESSED = re.compile(
    r"(?P<sign>[-+]?) ?[$€£¥₹]? ?(?P<inner>-?)(?P<digits>[0-9.,][0-9.,' _]*?)"
    r"(?P<power>[eE][-+]?[0-9]+)? ?(?P<symbol>[$€£¥₹%]?)(?P<trailing>-?)"
)
_GROUPED = r"[1-9][0-9]{{0,2}}(?P<separator>[{0}' _])(?:[0-9]{{2,3}}(?P=separator))*[0-9]{{3}}"
_BY_MARK = {
    mark: re.compile(rf"(?P<whole>[0-9]*|{_GROUPED.format(other)})(?:[{mark}](?P<part>[0-9]*))?")
    for mark, other in (MARKS, MARKS[::-1])
}
_PLAIN = str.maketrans({"−": "-", "–": "-", "\u2019": "'"})


def readings(text: str) -> dict[str, float]:
    """The number that `text` is under each decimal mark that it allows; empty if it is none."""
    if len(text) > _LONGEST:
        return {}
    text = unicodedata.normalize("NFKC", text).translate(_PLAIN).removeprefix("'")
    if text.startswith("(") and text.endswith(")"):  # an accountant's negative
        text = "-" + text[1:-1]
    if not (dressed := _DRESSED.fullmatch(text)):
        return {}
    if len(sign := dressed["sign"] + dressed["inner"] + dressed["trailing"]) > 1:
        return {}
    found = {}
    for mark, pattern in _BY_MARK.items():
        match = pattern.fullmatch(dressed["digits"])
        if not match or not (match["whole"] or match["part"]):
            continue
        if dressed["power"] and match["separator"]:
            continue
        whole = re.sub("[^0-9]", "", match["whole"])
        power = int((dressed["power"] or "e0")[1:]) - 2 * (dressed["symbol"] == "%")
        found[mark] = float(f"{sign}0{whole}.{match['part'] or 0}e{power}")
    return found
