"""Sorting the lines of an L-Py model into a draft.

A rule may choose among `produce` statements with `if`, `elif` and `else`. Any other Python in a
rule is refused. Outside the rules, it may set numbers and define functions of one expression.
"""

import ast
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from lpipe.lsystem.textbook.draft import Clause, Dialect, Draft, Production, listed
from lpipe.lsystem.textbook.productions import production
from lpipe.lsystem.textbook.python import Formulas, Function, parsed
from lpipe.lsystem.textbook.typography import masked, split

_END = re.compile(r"^(?:endlsystem|#+ INITIALISATION #+)", re.MULTILINE)
_STRING_OR_COMMENT = re.compile(r"""("{3}|'{3}).*?(?:\1|\Z)|(#[^\n]*)""", re.DOTALL)
_SETTING = re.compile(r"(Axiom|derivation length|ignore|consider|maximum depth) *:(.*)", re.DOTALL)
_SECTION = re.compile(r"(production|homomorphism|interpretation|decomposition) *:")
_KEYS = {"Axiom": "axiom", "derivation length": "steps"}
_PRODUCE = re.compile(r"(^[ \t]*|:[ \t]*)produce\b(.*)")
_CHANCE = re.compile(r"\b(?:random|uniform|randint)\(")


def read_lpy(text: str) -> Draft:
    formulas = Formulas()
    draft = Draft(Dialect.LPY, formulas)
    text = _END.split(text, maxsplit=1)[0]
    opening = takewhile(lambda line: line.startswith("#"), text.split("\n"))
    draft.notes += [line.lstrip("# ") for line in opening]
    section, python = "", []
    for block in _blocks(_STRING_OR_COMMENT.sub(lambda m: "\n" * m[0].count("\n"), text)):
        if found := _SECTION.fullmatch(block.text):
            section = found[1].replace("homomorphism", "interpretation")
        elif found := _SETTING.fullmatch(block.text):
            key = f"{found[1]} of {section}" if found[1] == "maximum depth" else found[1]
            _settle(draft, _KEYS.get(key, key), block.having(" ".join(found[2].split())))
        elif found := re.match(r"module\s(.*)", block.text, re.DOTALL):
            names = masked(found[1]).partition(":")[0]
            draft.symbols += re.findall(r"(?<![\w@~?])[^\W\d]\w*", names)
        elif not section or re.match(r"def |\w+ *=(?!=)|import |from ", block.text):
            python.append(block)
        else:
            draft.sections[section].extend(_rules(block))
    _take_python([each for block in python for each in parsed(block)], draft, formulas)
    return draft


def _settle(draft: Draft, key: str, value: Clause) -> None:
    if key in ("ignore", "consider"):
        draft.extend(key, value)
    else:
        draft.settle(key, value.having(_word(value.text)) if key == "axiom" else value)


def _blocks(text: str) -> Iterator[Clause]:
    """Each line that begins at the margin, with the lines that belong to it."""
    starts = [m.start() for m in re.finditer(r"^(?![\s)\]}]|(?:else|elif|except)\b).", text, re.M)]
    line = 1
    for start, end in zip([0, *starts], [*starts, len(text)], strict=True):
        if block := text[start:end].rstrip():
            yield Clause(line, block)
        line += text.count("\n", start, end)


def _word(text: str) -> str:
    """A word without the parentheses that let it run over several lines."""
    text = text.strip()
    return text[1:-1].strip() if re.fullmatch(r"\(\0*\)", masked(text)) else text


def _rules(block: Clause) -> Iterator[Production]:
    head, *rest = split(block.text, "-->|:", 1)
    if not rest or re.match(r"(?:end)?group\b", head) or re.search("<<|>>", head):
        block.refuse(f"{block.having(head).excerpt} is no rule that lpipe has; expected `A --> B`")
    if block.text[len(head) :].lstrip().startswith("-->"):
        yield production(block.having(head), _word(rest[0]))
        return
    body = block.text[block.text.index(":", len(head)) + 1 :]
    code = _as_python(f"def rule():{body}")
    (function, *_) = parsed(Clause(block.line, code))
    assert isinstance(function, ast.FunctionDef)
    for tests, word in _outcomes(function.body, []):
        condition = " and ".join(f"({test})" for test in tests)
        rule = production(block.having(head), _word(word.text))
        yield replace(rule, line=word.line, condition=condition)


def _as_python(code: str) -> str:
    """The code with `return "WORD"` for each `produce WORD`, line for line."""
    lines, rows = [], iter(code.split("\n"))
    for row in rows:
        if found := re.search(r"\bn(?:s?)produce\b", row):
            row = f"{row[: found.start()]}nproduce"
        spanned = 0
        if found := _PRODUCE.search(row):
            word = found[2]
            while word.count("(") > word.count(")") and (more := next(rows, None)) is not None:
                word, spanned = f"{word} {more}", spanned + 1
            row = f"{row[: found.end(1)]}return {word.strip()!r}"
        lines.append(row + "\n" * spanned)
    return "\n".join(lines)


def _outcomes(body: list[ast.stmt], tests: list[str]) -> Iterator[tuple[list[str], Clause]]:
    """Each word that the statements may produce, in order, with the tests that lead to it."""
    for statement in body:
        at = Clause(statement.lineno, ast.unparse(statement).partition("\n")[0])
        match statement:
            case ast.Return(ast.Constant(str(word))):
                yield tests, at.having(word)
                return
            case ast.If(condition, yes, no):
                test = ast.unparse(condition)
                inner = [*_outcomes(yes, [*tests, test])]
                is_final = bool(inner) and len(inner[-1][0]) == len(tests) + 1
                if _CHANCE.search(test) and (len(inner) > 1 or not is_final):
                    at.refuse("a random test has further tests within it; write them with `elif`")
                yield from inner
                yield from _outcomes(no, tests if is_final else [*tests, f"not ({test})"])
            case ast.Pass():
                pass
            case _:
                at.refuse(
                    f"{at.excerpt} is Python in a rule, which lpipe does not run; "
                    "use only `if`, `elif`, `else` and `produce`"
                )


def _take_python(statements: list[ast.stmt], draft: Draft, formulas: Formulas) -> None:
    """Take the numbers and functions from the code outside the rules."""
    changed: Counter[str] = Counter()
    passed = []
    for statement in statements:
        is_scope = isinstance(statement, ast.FunctionDef | ast.ClassDef)
        for node in ast.walk(statement):
            if isinstance(node, ast.Global):
                changed.update(node.names * 2)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) and not is_scope:
                changed[node.id] += 1
        if not _take_statement(statement, draft, formulas):
            passed.append(statement.lineno)
    formulas.variables = {name for name in draft.numbers if changed[name] > 1}
    if passed:
        draft.remarks.append(f"the Python on these lines is not run: {listed(passed)}")


def _take_statement(statement: ast.stmt, draft: Draft, formulas: Formulas) -> bool:
    def clause(value: ast.expr) -> Clause:
        return Clause(statement.lineno, ast.unparse(value))

    match statement:
        case ast.Assign([ast.Name(name)], ast.Lambda(given, body)) | ast.FunctionDef(
            name, given, [ast.Return(ast.expr() as body)]
        ):
            formulas.functions[name] = Function([each.arg for each in given.args], body)
        case ast.Assign([ast.Name(name)], value):
            draft.numbers[name] = clause(value)
        case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
            draft.numbers |= zip(map(ast.unparse, targets), map(clause, values), strict=True)
        case ast.Expr(ast.Call(ast.Name("extern"), [], keywords)):
            draft.numbers |= {each.arg: clause(each.value) for each in keywords if each.arg}
        case ast.Expr(ast.Call(ast.Attribute(_, "setAngleIncrement"), [angle])):
            draft.settle("angle", clause(angle))
        case _:
            return isinstance(statement, ast.Import | ast.ImportFrom)
    return True
