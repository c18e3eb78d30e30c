"""Sorting the lines of a system from a book, a web page or cpfg into a draft."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from lpipe.lsystem.notation import NAME
from lpipe.lsystem.textbook.comments import code_lines
from lpipe.lsystem.textbook.draft import Clause, Dialect, Draft, Production, listed
from lpipe.lsystem.textbook.productions import (
    halves,
    production,
    take_trailing_probabilities,
    unquoted,
)
from lpipe.lsystem.textbook.typography import masked, outside, plain, split

_CPFG = re.compile(r"^[ \t]*(?:lsystem *: *[0-9]|endlsystem\b)", re.IGNORECASE | re.MULTILINE)

_KEYS = {  # what people call each setting
    "axiom": "axiom|ω|omega|premise|initiator|(?:start|initial)(?:ing)?(?: string| word| symbol)?",
    "angle": "(?:turn(?:ing)? |rotation |branch(?:ing)? )?angle(?: increment)?|delta|theta|[δθø]",
    "steps": "steps|(?:number of )?(?:iterations?|generations?)|derivation length|recursions?"
    "|order|depth|levels?",
    "ignore": "#? ?ignore",
    "consider": "#? ?consider",
    "draw": "draw",
    "move": "move",
    "alphabet": r"(?-i:[VΣ])(?= ?= ?\{)|alphabet|variables|constants|symbols|(?:non-?)?terminals",
    "length factor": "length (?:scale )?factor",
    "maximum depth": "maximum depth",
    "tropism": r"(?:tropism(?: vector)?|(?-i:T)\u20d7?)(?= ?[:=] ?\()",
    "title": "title|name|description|author",
}
_SETTINGS = {
    key: re.compile(rf"(?:{names})(?:\s*[:=]|\s|$)(.*)", re.IGNORECASE)
    for key, names in _KEYS.items()
}
_ONLY_BEGINS_LIKE_A_SETTING = re.compile(
    r"[A-Z][a-z]+ [a-z]+ [a-z]+\b[^:=]*$|(?i:(?:initial|start) angle)"
)
_NUMERIC = "angle", "steps", "length factor"
_OURS = re.compile(r'(?:page|pen|shape|defs|layer|tropism) +[-\w"(]|start +[-.0-9]+ +[-.0-9]')
_DEFINITION = re.compile(rf"(?:# ?define|let) +({NAME.pattern})(?: *=| )(.*)")
_ASSIGNMENT = re.compile(rf"({NAME.pattern})(?: *[=:]| )(.+)")
_ARITHMETIC = re.compile(r"[-+(\s]*+[\w.][-+*/^()\w.\s°]*+(?<![-+*/^(])")
# What may stand before a rule: `rules:`, `Rule 1:`, `p1:`, `1.` or a bullet.
_LABEL = re.compile(
    r"(?:(?:production|replacement|rewrit(?:e|ing)) )?(?:rule|production)s?\b"
    r"(?: ?[0-9]+ ?[:=.]| ?[:=]|(?! ?(?:-+>|→|\(\w+\))))"
    r"|(?:rule|[pr]_?)[0-9]+ ?[:.)](?=.*[→>=])|[0-9]+[.)] |[•*] (?!<|-*[→>])|p ?:(?! ?\*)",
    re.IGNORECASE,
)
# Lines that say nothing: cpfg's frame, fences and rulers.
_FRAME = re.compile(r"lsystem *: *[0-9]+|endlsystem|seed *:? *[0-9]+|```\w*|[-=_]{4,}$", re.I)
_SECTION = re.compile(r"(decomposition|homomorphism|interpretation)(?: *:.*)?", re.IGNORECASE)
_UNSUPPORTED = re.compile(
    r"ring lsystem|# ?(?:include|if|ifn?def|else|endif)\b|# ?define +\w+\("
    r"|(?:start|end|define)(?:each)? *: *\{",
    re.IGNORECASE,
)
# A separator, if a rule or a setting follows it, in text whose parentheses are masked.
_NEXT_CLAUSE = re.compile(
    r"(?:[,;]|(?<=[0-9°]) (?=[^\W\d]+ ?=))"
    r"(?= ?(?:\(\0+\) ?(?:[,;]|$)|[^,;]{1,40}?(?:[→=]|->)|(?:\w\w+(?: \w+)?|'.'|\0{3}) ?:))"
)
_SENTENCE = re.compile(r"[^\W\d_]{2}[,.:]? [^\W\d_]++[,.:]? [^\W\d_]{2}")
_SET = re.compile(r"(?:(?i:rules|productions)|P) ?[:=] ?\{(.*)\}")
# From a legend: `F and G both mean "draw forward"`, or `1: draw a line segment`.
_MEANING = re.compile(
    r'(?<!\S)(\w{1,3}(?:(?:,|,? and) \w{1,3}){0,20})(?: both| all)?(?: means?| ?[:=])? "?'
    r"(draw|move|go)s? (?:forward|a line)(?=([^,.;\"]{0,30}))"
)
_TURNING_BRACKET = re.compile(r"([][]) ?: ?(?:push|pop)\b.*\bturn (left|right) ([0-9.]+).*")
_OPERATORS = {"**": "^", "&&": " and ", "&": " and ", "||": " or ", "|": " or ", "°": ""}
_OPERATORS |= {"=": "==", "<>": "!=", "!": " not ", "ran(": "random(0,"}
_OPERATOR = re.compile(r"[<>=!]=|\*\*|&&?|\|\|?|<>|[=!°]|\bran\(")


def read_book(text: str) -> Draft:
    draft = Draft(Dialect.CPFG if _CPFG.search(text) else Dialect.BOOK, _formula)
    for dash, meaning in ("\N{EN DASH}", "one minus sign"), ("\N{EM DASH}", "two minus signs"):
        if re.search(rf"[][+F]\s?{dash}", text):
            draft.remarks.append(f"the dash {dash} is read as {meaning}; type - to be sure")
    sorter = _Sorter(draft)
    for line, indent in code_lines(plain(text).split("\n"), draft):
        for clause in _clauses(line, draft.dialect):
            sorter.take(clause, indent)
    sorter.finish()
    return draft


def _formula(expression: Clause) -> str:
    return _OPERATOR.sub(lambda found: _OPERATORS.get(found[0], found[0]), expression.text)


def _meanings(text: str) -> list[tuple[str, str, str]]:
    """The symbols, the verb and the words after it, for each step that a legend explains."""
    return [] if re.search("→|->", text) else _MEANING.findall(text)


def _clauses(line: Clause, dialect: Dialect) -> Iterator[Clause]:
    """The statements on a line such as `n = 4, δ = 60°` or `rules: (A → AB), (B → A)`."""
    if dialect is Dialect.CPFG or _OURS.match(line.text) or _meanings(line.text):
        yield line
        return
    text = re.sub(r"^\(?[a-z]\)? (?=n ?= ?[0-9])", "", line.text)  # the letter of a book's figure
    for piece in split(found[1] if (found := _SET.fullmatch(text)) else text, _NEXT_CLAUSE):
        piece = piece[label.end() :].strip() if (label := _LABEL.match(piece)) else piece
        piece = piece.rstrip(",; ")
        is_enclosed = re.fullmatch(r"(?:\(\0+\) ?)+", masked(piece))
        enclosed = [piece[m.start() + 1 : m.end() - 1] for m in outside(piece, r"\(\0+\)")]
        yield from map(line.having, filter(None, enclosed if is_enclosed else [piece]))


@dataclass
class _Statement:
    """A rule or the axiom, whose word may go on over the next lines."""

    head: Clause
    word: str
    indent: int
    section: str | None  # None for the axiom


class _Sorter:
    """Takes clauses in order. Those that name no statement wait until all the rules are known."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.section = "production"
        self.statements: list[_Statement] = []
        self.open: _Statement | None = None
        self.loose: list[Clause] = []

    def take(self, clause: Clause, indent: int) -> None:
        text, earlier, self.open = clause.text, self.open, None
        if _UNSUPPORTED.match(text):
            clause.refuse(f"lpipe has nothing like cpfg's {clause.excerpt}; use plain rules")
        if _FRAME.fullmatch(text) or self._meaning(clause) or self._setting(clause, indent):
            return
        if found := _SECTION.fullmatch(text):
            self.section = found[1].lower().replace("homomorphism", "interpretation")
        elif re.match("-+>|→", text) and self.loose and self.loose[-1].line == clause.line - 1:
            head = self.loose.pop()
            self.take(head.having(f"{head.text} {text}"), 0)
        elif parts := halves(text) or _colon_rule(text):
            self._open(clause.having(parts[0]), parts[1], indent, self.section)
        elif (
            earlier and not any(outside(text, ":.*[<>]")) and self._goes_on(earlier, clause, indent)
        ):
            earlier.word, self.open = f"{earlier.word} {text}".strip(), earlier
        else:
            self.loose.append(clause)

    def _goes_on(self, earlier: _Statement, clause: Clause, indent: int) -> bool:
        """Whether a line that is no statement is more of the word on the line before."""
        word, text = earlier.word, clause.text
        if word.count("[") > word.count("]"):
            return True
        if _SENTENCE.search(text):
            return False
        if indent > earlier.indent or (not word and earlier.section is None):
            return True
        has_axiom = self.loose or any(each.section is None for each in self.statements)
        if has_axiom and (not word or word[-1] in "+-/&^" or text[0] in "[+-/&^!:"):
            self.draft.remarks.append(f"line {clause.line} is read as the rest of the line before")
            return True
        return False

    def _open(self, head: Clause, word: str, indent: int, section: str | None) -> None:
        self.open = _Statement(head, word, indent, section)
        self.statements.append(self.open)

    def _meaning(self, clause: Clause) -> bool:
        """Take a legend, such as `F and G both mean "draw forward"`."""
        if found := _TURNING_BRACKET.fullmatch(clause.text):
            word = f"{found[1]}{'+' if found[2] == 'left' else '-'}({found[3]})"
            self.draft.interpretation.append(Production(clause.line, found[1], word))
            return True
        if re.search(r"\+ ?(?:means|:) \W?turn right", clause.text):
            self.draft.remarks.append(
                f"line {clause.line}: + turns left in lpipe, so this is mirrored"
            )
        meanings = _meanings(clause.text)
        for symbols, verb, rest in meanings:
            draws = verb == "draw" or bool(re.match(r" (?:\w+ ){0,4}?(?:and|while) draw", rest))
            names = " ".join(re.split(",? and |, ", symbols.removeprefix("and ")))
            self.draft.extend("draw" if draws else "move", clause.having(names))
        return bool(meanings)

    def _setting(self, clause: Clause, indent: int) -> bool:
        """Take a setting, a named number or a statement of ours, if the clause is one."""
        draft, text = self.draft, clause.text
        if _OURS.match(text):
            draft.ours.append(clause)
            return True
        if found := _DEFINITION.fullmatch(text):
            draft.define(found[1], clause.having(found[2]))
            return True
        if re.search("→|->", text) and not _SETTINGS["ignore"].match(text):
            return False
        if _ONLY_BEGINS_LIKE_A_SETTING.match(text):
            return False
        for key, pattern in _SETTINGS.items():
            if found := pattern.fullmatch(text):
                self._settle(key, clause.having(found[1]), indent)
                return True
        if found := re.fullmatch("w ?:(.*)", text):  # for ω
            self._settle("axiom", clause.having(found[1]), indent)
        elif (found := _ASSIGNMENT.fullmatch(text)) and self._is_number(found[2].strip()):
            value = clause.having(found[2])
            if text.endswith("°") and found[1] in "adφ" and "angle" not in draft.settings:
                draft.remarks.append(f"line {clause.line}: {found[1]} is taken for the angle")
                draft.settle("angle", value.having(found[1]))
            draft.define(found[1], value)
        else:
            return False
        return True

    def _settle(self, key: str, value: Clause, indent: int) -> None:
        if key == "axiom":
            self._open(value, value.text, indent, None)
        elif key == "title":
            self.draft.notes.append(value.text)
        elif key == "maximum depth":
            self.draft.settle(f"{key} of {self.section}", value)
        elif key == "tropism":
            self.draft.settle(key, value)
        elif key in _NUMERIC:
            text = re.sub(r"(?:°|(?<=[0-9]) ?\(?deg(?:rees)?\)?)?\.?$", "", value.text)
            self.draft.settle(key, value.having(re.sub(r"^([0-9]+),([0-9]+)$", r"\1.\2", text)))
        elif key == "alphabet":
            names = re.findall(r"\w\w+", value.text)
            self.draft.symbols += [name for name in names if name.lower() != "none"]
        else:
            self.draft.extend(key, value.having(value.text.replace(", ", " ")))

    def _is_number(self, text: str) -> bool:
        names = re.findall(r"(?<![\w.])[^\W\d]\w*+(?!\()|(?<=[0-9])[^\W\deE]", text)
        is_known = all(name in self.draft.numbers for name in names)
        has_value = bool(names or re.search("[0-9]", text)) and not re.match(r"[A-Z]\(", text)
        return is_known and has_value and bool(_ARITHMETIC.fullmatch(text))

    def finish(self) -> None:
        draft = self.draft
        for statement in self.statements:
            if statement.section is None:
                draft.settle("axiom", statement.head.having(unquoted(statement.word)))
            else:
                draft.sections[statement.section].append(production(statement.head, statement.word))
        take_trailing_probabilities(draft.productions)
        letters = {*"Ff", *"".join(rule.predecessor + rule.successor for rule in draft.productions)}
        words = (clause for clause in self.loose if _is_word(clause.text, letters))
        if "axiom" not in draft.settings and (axiom := next(words, None)):
            draft.settle("axiom", axiom)
            self.loose.remove(axiom)
        heads = (statement.head for statement in self.statements)
        taken = *draft.settings.values(), *draft.numbers.values(), *draft.ours, *heads
        first = min((each.line for each in taken), default=0)
        for clause in self.loose:
            is_title = clause.line < first and re.search(r"[^\W\d_][^\W\dA-Z_f]{2}", clause.text)
            if not (is_title or _SENTENCE.search(clause.text)):
                clause.refuse(
                    f"{clause.excerpt} is not understood; expected a rule such as `F -> F+F`, "
                    "a setting such as `angle = 60`, or # before a comment"
                )
            draft.notes.append(clause.text)
        if self.loose:
            lines = listed(clause.line for clause in self.loose)
            draft.remarks.append(f"passed over as prose: line{'s' * (' ' in lines)} {lines}")


def _is_word(text: str, letters: set[str]) -> bool:
    """Whether it has some of these letters and no others, as an axiom with no label does."""
    own = set(re.findall(r"\w", masked(text)))
    return bool(own) and own <= letters and not (re.search("[:<>]", text) or _SENTENCE.search(text))


def _colon_rule(text: str) -> tuple[str, str] | None:
    """The halves of `F: F+F` or `"F": "F+F"`, as a program's table has it."""
    found = re.fullmatch(r"""(["']?)(\w)\1 ?: ?([^\s<>]*[][+A-Z-][^\s<>]*)""", text)
    return (found[2], found[3]) if found else None
