"""Taking out comments, whose signs `#`, `//`, `;` and `%` are also commands of the turtle."""

import re
from collections.abc import Iterator
from itertools import takewhile

from lpipe.lsystem.notation import NAME
from lpipe.lsystem.textbook.draft import Clause, Dialect, Draft
from lpipe.lsystem.textbook.productions import halves
from lpipe.lsystem.textbook.typography import masked

_QUOTED_OR_BLOCK = re.compile(r'"[^"\n]*"|/\*(?!\()(.*?)(\*/|\Z)', re.DOTALL)
_LINE_COMMENT = re.compile(
    r"#(?! ?(?:ignore *:|consider *:)|(?:define|ignore|consider|include|if)\b)"
)
_QUOTED_OR_TAIL = re.compile(
    r'"[^"]*"|;(?= )|(?<!\S)(?:#|//(?!/)|%(?= [^\W\d]{2})|[{(](?=[A-Za-z]{2,} [a-z ]++[)}]\s*$))'
)
_NUMERIC_LINE = re.compile(r"\s*(?:#define .|[^\W\d]+(?: \w+)?[ :=]+[0-9.]++°? ?(?:#|//|;))")


def code_lines(lines: list[str], draft: Draft) -> Iterator[tuple[Clause, int]]:
    """Each line that has more than comments, with its indentation. The first become notes."""
    opening = takewhile(lambda line: _is_comment(line.strip()), lines)
    draft.notes += [line.strip().lstrip("#/;%").strip() for line in opening]
    text = "\n".join("" if _is_comment(line.strip()) else line for line in lines)
    lines = _QUOTED_OR_BLOCK.sub(_without_block, text).split("\n")
    names = {name for line in lines for name in NAME.findall((halves(line) or [""])[0])}
    codes = [_without_tail(line, names, draft.dialect).expandtabs() for line in lines]
    has_rolls = any(re.search(r"[/\\&^]", masked((halves(code) or ("", ""))[1])) for code in codes)
    for number, (line, code) in enumerate(zip(lines, codes, strict=True), 1):
        if has_rolls and halves(code) and line.expandtabs().startswith("//", len(code)):
            draft.remarks.append(f"line {number}: // is read as a comment; for rolls write / /")
        if code.strip():
            yield Clause(number, " ".join(code.split())), len(code) - len(code.lstrip())


def _is_comment(line: str) -> bool:
    """Whether the whole line is one. It may instead be a rule for its first symbol."""
    if re.match(r"[#;%](?:\([\w, ]*\))? ?(?:-+>|→|:.*-->)|#\(|;\(|//+[][(+&^F-]|///.*[][]", line):
        return False
    return bool(_LINE_COMMENT.match(line)) or line.startswith(("//", ";", "%"))


def _without_block(found: re.Match[str]) -> str:
    if found[1] is None:
        return found[0]
    if not found[2]:
        line = found.string.count("\n", 0, found.start()) + 1
        Clause(line, "").refuse("this comment does not end; close it with */")
    return "\n" * found[0].count("\n") or " "


def _without_tail(line: str, names: set[str], dialect: Dialect) -> str:
    """The line up to its comment. In a word, `//` and `;` are commands unless prose follows."""
    is_numeric = bool(_NUMERIC_LINE.match(line))
    for found in _QUOTED_OR_TAIL.finditer(line):
        mark, rest = found[0], line[found.end() : found.end() + 200]
        if mark[0] == '"' or not line[: found.start()].strip():
            continue
        if mark in ";%" and (dialect is Dialect.CPFG or halves(rest)):
            continue
        others = (word for word in NAME.findall(masked(rest)) if word not in names)
        is_prose = any(re.search(r"[^\W\d_][^\W\dA-Z_f]", word) for word in others)
        if is_prose or (is_numeric and mark != "%") or (mark == "#" and rest[:1] in ("", " ")):
            return line[: found.start()]
    return line
