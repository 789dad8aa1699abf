"""Reading a table of text as people and spreadsheets save it, in pieces.

It finds the encoding, the separator, the line of the headings and the decimal mark. Where it would
have to guess, it raises `InputError` with the line and the cause.
"""

import codecs
import contextlib
import csv
import itertools
import json
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from swarmchase.utils.errors import InputError, brief

CELLS_AT_ONCE = 200_000
_SEPARATORS, _LINES_ABOVE, _SAMPLE_BYTES = ",;\t|", 50, 2**20
_MISSING = {"", "-", "na", "n/a", "#n/a", "<na>", "null", "none"}
# A spreadsheet writes these in its own language.
_TRUTH = {
    **dict.fromkeys(["true", "1", "yes", "wahr", "vrai", "verdadero", "vero", "waar"], True),
    **dict.fromkeys(["false", "0", "no", "falsch", "faux", "falso", "onwaar"], False),
}
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_HUNDREDS = re.compile(r"[-+−]?\d{3}")

Row = tuple[int, Sequence[str]]  # the number of its line, and its cells


class Table:
    """The `headings` of a table, and its rows, which can be read once.

    `name` stands for it in messages, and `separator` is the one that its file has.
    """

    def __init__(
        self, name: str, headings: Iterable[str], rows: Iterator[Row], separator: str = ","
    ) -> None:
        self.name, self.headings = name, [heading.strip() for heading in headings]
        while self.headings and not self.headings[-1]:
            self.headings.pop()
        self._rows = (row for row in rows if any(map(str.strip, row[1])))
        self._separator = separator
        self._marks: dict[str, int] = {}  # a line that has each decimal mark that was met

    def error(self, line: int, cause: str) -> InputError:
        """The refusal of a line."""
        return InputError(cause).at(f"{self.name}, line {line}")

    def pieces(
        self, columns: Mapping[str, tuple[int, type]], optional: Collection[str] = (), skip: int = 0
    ) -> Iterator[dict[str, np.ndarray]]:
        """Some columns, each given by its place and its type, and the rows' numbers as `line`.

        An `optional` number may be missing, and is then NaN. The first `skip` rows are left out.
        """
        rows, width = itertools.islice(self._rows, skip, None), len(self.headings)
        while piece := list(itertools.islice(rows, CELLS_AT_ONCE // width + 1)):
            for line, row in piece:
                if len(row) != width and (len(row) < width or any(map(str.strip, row[width:]))):
                    raise self.error(line, f"The row does not have {width} cells, but {len(row)}.")
            lines = [line for line, _ in piece]
            cells = list(zip(*(row for _, row in piece), strict=False))
            numeric = [cells[place] for place, kind in columns.values() if kind not in (str, bool)]
            self._note_marks(numeric, lines)
            found = {"line": np.array(lines)}
            for key, (place, kind) in columns.items():
                found[key] = self._column(cells[place], kind, key in optional, place, lines)
            yield found

    def _note_marks(self, columns: Sequence[Sequence[str]], lines: list[int]) -> None:
        """Refuse numbers in which a point or a comma might separate thousands."""
        for mark in sorted({".", ","} - self._marks.keys()):
            if not (having := [column for column in columns if mark in "".join(column)]):
                continue
            marked = [x for one in having for x in zip(lines, one, strict=True) if mark in x[1]]
            self._marks[mark], cell = min(marked)
            is_unusual = mark == "," and self._separator != ";"
            # 987 beside 1.234 suggests thousands too, since decimals would give 987.000.
            has_hundreds = any(_HUNDREDS.fullmatch(x.strip()) for one in having for x in one)
            if (is_unusual or has_hundreds) and all(
                _THOUSANDS.fullmatch(x.strip()) for _, x in marked
            ):
                raise self.error(
                    self._marks[mark],
                    f"The mark in {brief(cell)} could be for decimals or for thousands. "
                    "Save the table with decimal points, and with no mark for thousands.",
                )
        if len(self._marks) > 1:
            raise self.error(
                max(self._marks.values()),
                f"Numbers have a point in line {self._marks['.']} and a comma in line "
                f"{self._marks[',']}. Use one decimal mark, and no mark for thousands.",
            )

    def _column(
        self, cells: Sequence[str], kind: type, is_optional: bool, place: int, lines: list[int]
    ) -> np.ndarray:
        if kind is str:
            texts = {x: unicodedata.normalize("NFC", " ".join(x.split())) for x in set(cells)}
            return np.array([texts[cell] for cell in cells], object)
        if kind is bool:
            values = np.array([_TRUTH.get(cell.strip().lower(), -1) for cell in cells])
            is_bad, wanted = values < 0, "true or false"
        else:
            values, is_bad = _numbers(cells, "," in self._marks)
            wanted = "a whole number" if kind is int else "a number"
            if kind is int:
                is_bad |= ~(np.abs(values) < 2**53) | (values != np.round(values))
            elif not is_optional:
                is_bad |= ~np.isfinite(values)
        if is_bad.any():
            row, heading = int(is_bad.argmax()), self.headings[place]
            raise self.error(lines[row], f"{heading} must be {wanted}, not {brief(cells[row])}.")
        return values.astype(kind)


def _numbers(cells: Sequence[str], has_commas: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's number, or NaN if it has none, and whether it holds something else."""
    texts = [cell.replace(",", ".") for cell in cells] if has_commas else cells
    values, is_bad = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
    with contextlib.suppress(ValueError):
        return np.array(texts, float), is_bad
    for row, text in enumerate(texts):
        try:
            values[row] = float(text.replace("−", "-"))
        except ValueError:
            is_bad[row] = text.strip().lower() not in _MISSING
    return values, is_bad


def place_of(name: str, headings: Sequence[str]) -> int:
    """The place of a heading, in any letter case."""
    exact = [n for n, heading in enumerate(headings) if heading == name.strip()]
    found = exact or [n for n, x in enumerate(headings) if x.lower() == name.strip().lower()]
    if len(found) != 1:
        count = "more than one" if found else "no"
        raise InputError(f"There is {count} column {name}. {listing(headings)}")
    return found[0]


def listing(headings: Sequence[str]) -> str:
    """A sentence with the headings that were found."""
    names = ", ".join(brief(heading) for heading in headings[:20]) + ", …" * (len(headings) > 20)
    return f"The headings are {names}." if headings else "The table is empty."


@contextlib.contextmanager
def open_table(path: Path, is_known: Callable[[str], bool]) -> Iterator[Table]:
    """A file's table. Its headings are the line with the most cells that `is_known` accepts."""
    with path.open(encoding=_encoding(path), newline="") as file:
        above, reader = 0, csv.reader(())
        try:
            first = list(itertools.islice(file, _LINES_ABOVE))
            above, separator = _headings_in(first, is_known)
            lines = itertools.chain(map(_uncommented, first[above : above + 1]), first[above + 1 :])
            reader = _split(itertools.chain(lines, file), separator)
            rows = ((above + reader.line_num, row) for row in reader)
            yield Table(str(path), next(reader, []), rows, separator)
        except (csv.Error, UnicodeError) as error:
            cause = "It is not UTF-8. Save it as such" if isinstance(error, UnicodeError) else error
            raise InputError(f"{cause}.").at(
                f"{path}, from line {above + reader.line_num}"
            ) from None


def _encoding(path: Path) -> str:
    """UTF-8, UTF-16 or UTF-32; or else what spreadsheets on Windows write in the West."""
    with path.open("rb") as file:
        sample = file.read(_SAMPLE_BYTES)
    if sample.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive. Save the table as CSV.")
    encoding = json.detect_encoding(sample)
    try:
        codecs.getincrementaldecoder(encoding)().decode(sample)
    except UnicodeError:
        return "cp1252"
    return encoding


def _headings_in(lines: list[str], is_known: Callable[[str], bool]) -> tuple[int, str]:
    """How many lines stand above the headings, and the separator."""

    def fit(choice: tuple[int, str]) -> tuple[bool, int, bool, int]:
        number, separator = choice
        cells: list[str] = next(_split([_uncommented(lines[number])], separator), [])
        known = sum(is_known(cell.strip()) for cell in cells)
        # Spaces also part the words of a title, so they count only where nothing else fits.
        return known > 1 and separator != " ", known, separator != " ", len(cells)

    choices = itertools.product(range(len(lines)), [*_SEPARATORS, " "])
    return max(choices, key=fit, default=(0, ","))


def _uncommented(line: str) -> str:
    """NumPy writes the headings as a comment."""
    return line.removeprefix("# ")


def _split(lines: Iterable[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)
