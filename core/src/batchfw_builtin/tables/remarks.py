"""Words in a heading's brackets that are surely no unit.

They are listed, since any unknown word may be one: `drums`, `Tonnen`.
"""

from __future__ import annotations

import re

_PLAIN = (
    "forecast|fcst|plan|planned|budget|actuals?|estimated?|est|expected|target|firm|draft|final|"
    "revised|old|new|high|low|mid|base|best|worst|optimistic|pessimistic|average|avg|maximum|"
    "minimum|max|net|total|available|working|list|contract|spot|sales|demand|orders|export|"
    "domestic|standard|premium|bulk|product|peak|to|and"
)
_DATES = (
    "spring|summer|autumn|fall|winter|jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|"
    "aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?|q[1-4]|(fy ?)?(19|20)[0-9]{2}"
)
_LABELLED = "grade|type|class|rev|revision|version|scenario|option|line|site|plant|phase|note"
_REMARK = re.compile(
    rf"\b(({_LABELLED})\.? ([a-z]|[a-z]?[0-9]{{1,3}})|(best|worst|base|high|low) case|"
    rf"{_PLAIN}|{_DATES})\b\.?",
    re.IGNORECASE,
)


def is_remark(text: str) -> bool:
    """Such as `grade A`, `2027 forecast` or `Jan-Mar`. One other word leaves it in question."""
    parts = re.split("[-–,;]", text)
    return bool(_REMARK.match(text)) and not any(_REMARK.sub("", part).strip() for part in parts)
