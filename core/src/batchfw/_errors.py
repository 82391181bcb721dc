"""What can go wrong, in words for the person who can mend it."""

from __future__ import annotations

import difflib
import errno
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def spelt_out(text: str) -> str:
    """Without the characters that a terminal would obey."""
    obeyed = "[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]"
    return re.sub(obeyed, lambda found: ascii(found[0])[1:-1], text)


@dataclass(frozen=True)
class Mistake:
    """One thing wrong with an input, and where it is."""

    message: str
    file: str = ""
    line: int | None = None
    key: str = ""

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        key = self.key.replace("\n", "\\n")
        return spelt_out(": ".join(part for part in (place, key, self.message) if part))


class BatchfwError(Exception):
    """The base of every error that batchfw raises on purpose."""


class InputError(BatchfwError):
    """The input is at fault. `mistakes` holds everything that was found."""

    def __init__(self, *mistakes: Mistake | str) -> None:
        super().__init__(*mistakes)
        self.mistakes = [Mistake(m) if isinstance(m, str) else m for m in mistakes]
        self.shareable = str(self)
        """For output files: it quotes nothing from beyond the plant's folder."""

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


class PluginError(BatchfwError):
    """A plugin that this run uses cannot be loaded, or failed."""


def failure(name: str, hook: str, error: BaseException) -> PluginError:
    return PluginError(f"plugin '{name}' failed in {hook}: {type(error).__name__}: {error}")


@contextmanager
def blaming(name: str, hook: str) -> Iterator[None]:
    try:
        yield
    except BatchfwError:
        raise
    except (Exception, SystemExit) as error:
        raise failure(name, hook, error) from error


class VerificationError(BatchfwError):
    """An answer failed the independent checks, so it is not a solution."""

    def __init__(self, *failures: str) -> None:
        super().__init__(*failures)
        self.failures = list(failures)

    def __str__(self) -> str:
        return "the answer failed verification:\n" + "\n".join(f"  {f}" for f in self.failures)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower()[:100], by_lower, n=1, cutoff=cutoff)
    return by_lower[close[0]] if close else None


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest right one, or else the choices."""
    names = list(known)
    if match := nearest(word, names):
        return f"did you mean '{match}'?"
    if not names:
        return "there are none to choose from"
    return "choose from " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
