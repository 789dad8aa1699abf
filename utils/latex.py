"""Tables in LaTeX."""

import re
from collections.abc import Iterable, Sequence

_SIGNS = {
    **{x: f"\\{x}" for x in "#$%&_{}"},
    **{x: f"{{{x}}}" for x in "[]*`"},  # which would join the `\\` or the letter before them
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def latex_text(text: str) -> str:
    """One line that LaTeX prints as it stands."""
    line = "".join(_SIGNS.get(x, x if x.isprintable() else " ") for x in text)
    return re.sub(r"-(?=-)", "-{}", line)


def latex_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A `tabular` for the package booktabs, from cells that are LaTeX already."""
    head, *body = (f"{' & '.join(row)} \\\\" for row in (header, *rows))
    begin = f"\\begin{{tabular}}{{{'l' * len(header)}}} % needs \\usepackage{{booktabs}}"
    lines = [begin, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    return "".join(f"{line}\n" for line in lines)
