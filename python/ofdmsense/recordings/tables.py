# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples as text: finds the columns that hold them, and turns those into floats as they come."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..base.dialects import Dialect, decoded
from ..base.errors import SenseError
from ..base.text import decode_text
from ..base.words import count_of
from .names import part_of_pair
from .recording import Capture, Layout, NotSamples
from .sample_types import SampleType
from .storage import Extent, Pipe, Stored

EXTENSIONS = {"csv", "tsv", "txt"}
#: The layout is worked out from this much of the text.
HEAD_BYTES = 2**16
# A line longer than this holds all of the samples, as when MATLAB saves a row.
LONGEST_LINE = 1000
# A column that only rises over this many rows counts them, or their time.
FEWEST_RISING = 16
# Times with no unit are in seconds only if that makes a rate as high as this.
SLOWEST_RATE = 8e3
_TIME = re.compile(r"(?:time(?:stamp)?|t|sec(?:ond)?s?)(?:[\W_]+(?:in )?([mun]?)s(?:ec\w*)?\W*)?")
_POLAR = re.compile(
    r"(?<![a-z])(mag(nitude)?|(?<!in.)phase|angle|dbm?|freq(uency)?|power)(?![a-z])"
)
_PER_SECOND = {"": 1, "m": 1e3, "u": 1e6, "n": 1e9}
_CURE = "save two columns of I and Q, or one of a+bi"


class Table:
    """What the `head` of a text says of the rest."""

    def __init__(self, head: bytes) -> None:
        self._head = head
        text = "".join(decoded(iter([head]), head))
        lines = text.split("\n")
        self._is_one_line = max(map(len, lines[-3:])) > LONGEST_LINE
        if len(head) >= HEAD_BYTES and not self._is_one_line:
            lines.pop()  # It is cut short.
        latest = [line for line in lines if re.search(r"\d", line)]
        self._dialect = Dialect.of(latest[len(latest) // 2 :][-500:] or [""])
        if self._is_one_line:
            lines = "".join(self._stood_up(iter([text]))).split("\n")[:-1]
        rows = list(self._dialect.rows(lines))
        shapes = [tuple(map(self._is_number, row)) for row in rows]
        counts = Counter(shape for shape in shapes[len(shapes) // 2 :] if any(shape))
        least = max(sum(map(bool, shapes)) / 20, FEWEST_RISING / 2)
        # Where only some of a column's cells are numbers, the others are faults.
        shape = max((each for each in counts if counts[each] >= least), key=sum, default=())
        if not shape:
            raise _no_samples(rows, shapes, is_whole=len(head) < HEAD_BYTES)
        body = [row for row, own in zip(rows, shapes, strict=True) if own == shape]
        #: The lines before the first sample, and the cells in each row of samples.
        self._skipped, self._width = shapes.index(shape), len(shape)
        if _counts_columns(rows[self._skipped]):
            self._skipped, body = self._skipped + 1, body[1:]
        self._heading = self._find_heading(lines[: self._skipped])
        # Below a heading, a row with a number in it is a sample, however faulty.
        above = [list(map(_label, row)) for row in rows[: self._skipped]]
        while self._heading in above[: self._skipped - 1] and any(shapes[self._skipped - 1]):
            self._skipped -= 1
        numbers = {
            index: np.array([self._dialect.number(row[index]) for row in body])
            for index in map(int, np.flatnonzero(shape))
        }
        self.head_rows = len(body)
        self._columns, self._clock = self._choose_columns(numbers)
        self._is_complex = any(numbers[index].dtype.kind == "c" for index in self._columns)
        self.is_iq = self._is_complex or len(self._columns) == 2
        if len(self._columns) > 2 and not self._is_complex:
            raise NotSamples(
                f"it has {len(self._columns)} columns of numbers: head two of them I and Q"
            )
        self._times = _Times()

    def floats(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        """The samples as float32 or complex64. EOFError means that the last row is cut short."""
        texts = decoded(pieces, self._head)
        rest, first, self._times = "", 1, _Times()
        for text in self._stood_up(texts) if self._is_one_line else texts:
            *lines, rest = (rest + text).split("\n")
            if len(rest) > HEAD_BYTES:
                raise SenseError(f"line {first + len(lines):,} is too long for a sample: {_CURE}")
            yield self._convert(lines, first)
            first += len(lines)
        try:
            yield self._convert([rest], first)
        except SenseError:
            raise EOFError from None

    def layout(self, size: int) -> Layout:
        sample_type = SampleType("f", 4, self.is_iq)
        channels = len(self._columns) if self._is_complex else 1
        captures = [Capture([Extent(0, size)])]
        layout = Layout("text", "its columns", captures, sample_type, channels, is_typed=True)
        if self._clock is not None:
            layout.rate = self._times.rate(self._heading[self._clock], layout.warnings)
        return layout

    def _convert(self, lines: list[str], first: int) -> bytes:
        """`first` is the number of the first line."""
        values: list[complex] = []
        number, columns = self._dialect.number, self._columns
        columns = columns if self._clock is None else [*columns, self._clock]
        for line, row in enumerate(self._dialect.rows(lines), first):
            if not row or line <= self._skipped:
                continue
            try:
                if len(row) != self._width:
                    raise ValueError
                values += [number(row[index]) for index in columns]
            except ValueError:
                if list(map(_label, row)) == self._heading:  # Files that were joined.
                    continue
                raise SenseError(
                    f"{'value' if self._is_one_line else 'line'} {line:,} is "
                    f"{lines[line - first]!r:.60}, unlike the samples before it: correct it"
                ) from None
        array: np.ndarray = np.reshape(values, (-1, len(columns)))
        if self._clock is not None:
            self._times.add(array[:, -1].real)
            array = array[:, :-1]
        if array.dtype.kind == "c" and not self._is_complex:
            raise SenseError(f"its numbers turn complex after line {first:,}: {_CURE}")
        with np.errstate(over="ignore"):  # The detector reports Inf.
            return array.astype("<c8" if self._is_complex else "<f4").tobytes()

    def _stood_up(self, texts: Iterator[str]) -> Iterator[str]:
        """One long line as a column."""
        mark, rest, ended = self._dialect.delimiter, "", False
        # A blank may lie inside a complex number, so the last few cells wait for what follows.
        for text in texts:
            rest += text
            while rest.lstrip("\n").startswith(("#", "%")) and "\n" in rest.lstrip("\n"):
                rest = rest.lstrip("\n").partition("\n")[2]
            line, end, after = rest.partition("\n")
            if after.strip() or (ended and line.strip()):
                raise NotSamples(f"its samples lie along several long lines: {_CURE}")
            ended |= bool(end)
            cut = len(line) if ended else _last_boundary(line, mark)
            rest = line[cut + 1 :]
            if len(rest) > HEAD_BYTES:
                raise NotSamples(f"its one long line has no numbers in it: {_CURE}")
            yield "".join(f"{cell}\n" for cell in self._cells(line[: max(cut, 0)]))
        yield "\n".join(self._cells(rest))

    def _cells(self, line: str) -> list[str]:
        return [f'"{cell}"' if "," in cell else cell for cell in next(self._dialect.rows([line]))]

    def _is_number(self, cell: str) -> bool:
        try:
            self._dialect.number(cell)
        except ValueError:
            return False
        return True

    def _find_heading(self, lines: list[str]) -> list[str]:
        """A label for each column. NumPy writes the heading as a comment."""
        rows = self._dialect.rows(line.lstrip("#% ") for line in lines)
        fitting = [list(map(_label, row)) for row in rows if len(row) == self._width]
        named = [row for row in fitting if any(part_of_pair(label)[0] for label in row)]
        return (named or fitting or [[""] * self._width])[-1]

    def _choose_columns(self, numbers: dict[int, np.ndarray]) -> tuple[list[int], int | None]:
        """Those of the samples, and that of the time if there is one."""
        timed = [
            index
            for index, values in numbers.items()
            if _TIME.fullmatch(self._heading[index]) and values.dtype.kind != "c"
        ]
        rising = [index for index, values in numbers.items() if index in timed or _rises(values)]
        clock = next(iter(timed or rising[-1:]), None)
        rest = [index for index in numbers if index not in rising]
        parts = {index: part_of_pair(self._heading[index])[0] for index in rest}
        named = [index for part in "iq" for index in rest if parts[index] == part]
        if [parts[index] for index in named] == ["i", "q"]:
            return named, clock
        if polar := [self._heading[i] for i in numbers if _POLAR.search(self._heading[i])]:
            raise NotSamples(f"its column {polar[0]!r} is not I or Q: {_CURE}")
        if not rest:
            raise NotSamples(f"its numbers only count up: {_CURE}")
        pair = [numbers[index] for index in rest]
        if len(pair) == 2 and self._dialect.delimiter == "," and _is_split(*pair):
            raise NotSamples(f"its commas may be decimal ones, in one real column: {_CURE}")
        return [index for index in rest if numbers[index].dtype.kind == "c"] or rest, clock


class _Times:
    """What a column of times says of the rate, gathered in constant memory."""

    def __init__(self) -> None:
        self._rows, self._missing = 0, 0
        #: The row and the time of the first and the last that are numbers.
        self._ends: np.ndarray = np.empty((0, 2))
        self._least_step, self._most_step = np.inf, 0.0

    def add(self, times: np.ndarray) -> None:
        rows = np.flatnonzero(np.isfinite(times))
        known = np.vstack([self._ends[-1:], np.column_stack([self._rows + rows, times[rows]])])
        self._rows, self._missing = self._rows + len(times), self._missing + len(times) - len(rows)
        with np.errstate(all="ignore"):
            steps = abs(np.diff(known[:, 1])) / np.diff(known[:, 0])
        self._least_step = steps.min(initial=self._least_step, where=steps > 0)
        self._most_step = steps.max(initial=self._most_step)
        if len(known):
            self._ends = np.vstack([self._ends, known])[[0, -1]]

    def rate(self, heading: str, warnings: list[str]) -> float | None:
        if self._missing:
            warnings.append(f"its time is NaN or infinite in {count_of(self._missing, 'row')}")
        if not len(self._ends):
            return None
        (first_row, first), (last_row, last) = self._ends.tolist()
        step = (last - first) / max(last_row - first_row, 1)
        if not 0 < step < np.inf:
            return None
        # Times are rounded, to a number of places or to five digits or so.
        rounding = max(2 * self._least_step, 1e-4 * abs(last))
        if not self._most_step <= step + rounding:
            warnings.append("its times are uneven, so rows may be missing or out of order")
            return None
        named = _TIME.fullmatch(heading)
        if named and named[1] is not None:
            return float(f"{_PER_SECOND[named[1]] / step:.6g}")
        in_seconds = (named or not heading) and step <= 1 / SLOWEST_RATE
        return float(f"{1 / step:.6g}") if in_seconds else None


def read_table(storage: Stored | Pipe) -> tuple[Stored | Pipe, Layout]:
    table = Table(storage.head(HEAD_BYTES))
    floats = storage.converted(table.floats)
    return floats, table.layout(floats.size)


def is_scrap(stored: Stored) -> bool:
    """Whether it is a line or two of text, which is too little to be known by its content."""
    text = decode_text(stored.head(LONGEST_LINE))
    return stored.size < LONGEST_LINE and "".join(text.split()).isprintable()


def _no_samples(
    rows: list[list[str]], shapes: list[tuple[bool, ...]], is_whole: bool
) -> NotSamples:
    filled = [(row, shape) for row, shape in zip(rows, shapes, strict=True) if row]
    count = sum(all(shape) for _, shape in filled)
    if is_whole and not any(any(shape) for _, shape in filled[-1:]) and not count:
        return NotSamples("it has a heading or notes, and no samples below them: save it again")
    if is_whole and all(filled[-1][1]) and count < FEWEST_RISING:
        return NotSamples(f"it has only {count_of(count, 'row')} of numbers: record for longer")
    return NotSamples(f"it is text with no long columns of numbers: {_CURE}")


def _label(cell: str) -> str:
    return cell.strip().lower().replace("\u00b5", "u").replace("\u03bc", "u")


def _counts_columns(row: list[str]) -> bool:
    """pandas heads unnamed columns 0, 1 and so on."""
    return len(row) > 1 and row == [str(index) for index in range(len(row))]


def _rises(values: np.ndarray) -> bool:
    steps = np.diff(values.real[np.isfinite(values)])
    return bool(
        values.dtype.kind != "c" and (steps >= 0).all() and (steps > 0).sum() >= FEWEST_RISING
    )


def _is_split(whole: np.ndarray, fraction: np.ndarray) -> bool:
    """Whether two columns look like the two sides of a decimal comma."""
    if whole.dtype.kind == "c" or fraction.dtype.kind == "c" or len(whole) < FEWEST_RISING:
        return False
    integers = (whole == whole.round()).all() and (fraction == fraction.round()).all()
    return bool(
        integers
        and np.signbit(whole).any()
        and fraction.min() >= 0
        and fraction.std() > 10 * whole.std()
    )


def _last_boundary(line: str, mark: str) -> int:
    """The place of the last delimiter that surely ends a cell, or -1."""
    tail = max(0, len(line) - LONGEST_LINE)
    sure = r"(?<=[\dij)]) +(?=[+-]?[\d(.])" if mark == " " else re.escape(mark)
    mark_places = [match.start() for match in re.compile(sure).finditer(line, tail)]
    outside = (
        p for p in reversed(mark_places) if line.rfind("(", tail, p) <= line.rfind(")", tail, p)
    )
    return next(outside, -1)
