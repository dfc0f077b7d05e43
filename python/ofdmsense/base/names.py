# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a name as people type it, in any case and with any punctuation."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping

from .errors import SenseError
from .words import one_of

# As difflib measures it. Those further than the margin below the best are only noise beside it.
LEAST_LIKENESS, LIKENESS_MARGIN = 0.6, 0.1
MOST_GUESSES = 3
# No name is longer, and comparing long text is slow.
LONGEST_GUESSED = 100


def fold(text: str) -> str:
    """What is left to tell names by. DRM+ is not DRM."""
    return "".join(c for c in text.casefold().replace("+", "plus") if c.isalnum())


class Names:
    """The names of one kind of thing. `aliases` gives the other names of each."""

    def __init__(
        self, noun: str, names: Iterable[str], aliases: Mapping[str, Iterable[str]] | None = None
    ) -> None:
        self._noun, self._names = noun, dict.fromkeys(names)
        self._meanings: dict[str, list[str]] = {}
        for name in self._names:
            self._meanings.setdefault(fold(name), []).append(name)
        for name, others in (aliases or {}).items():
            for other in others:
                self._meanings.setdefault(fold(other), [name])

    def find(self, text: object) -> str | None:
        """The one name that is meant, if there is one. An exact name comes before all else."""
        if not isinstance(text, str):
            return None
        if (exact := text.strip().lower()) in self._names:
            return exact
        meanings = self._meanings.get(fold(text), [])
        return meanings[0] if len(meanings) == 1 else None

    def require(self, text: object, cure: str = "") -> str:
        """The name that is meant. Without a `cure`, a refusal lists them all."""
        if (name := self.find(text)) is None:
            raise SenseError(
                f"there is no {self._noun} called {text!r}: {self.guess(text)}"
                f"{cure or 'give ' + one_of(self._names)}"
            )
        return name

    def nearest(self, text: object) -> list[str]:
        """The likeliest first."""
        typed = fold(str(text))[:LONGEST_GUESSED]
        close = difflib.get_close_matches(typed, self._meanings, MOST_GUESSES, LEAST_LIKENESS)
        likeness = [difflib.SequenceMatcher(None, key, typed).ratio() for key in close]
        close = close[: sum(each > likeness[0] - LIKENESS_MARGIN for each in likeness)]
        return list(dict.fromkeys(name for key in close for name in self._meanings[key]))

    def completions(self, text: str) -> list[str]:
        """As `nearest`, but the name that is meant, or the few that begin so, come before all."""
        if meant := self.find(text):
            return [meant]
        begun = [name for name in self._names if fold(text) and fold(name).startswith(fold(text))]
        return begun if 0 < len(begun) <= MOST_GUESSES else self.nearest(text)

    def guess(self, text: object) -> str:
        """Such as `did you mean lte? `, to go before a cure, or else nothing."""
        nearest = self.nearest(text)
        return f"did you mean {one_of(nearest)}? " if nearest else ""
