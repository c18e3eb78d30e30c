"""Python's arithmetic respelled as ours. The code is parsed, and never run."""

import ast
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from lpipe.lsystem.notation import numeral
from lpipe.lsystem.textbook.draft import Clause

LONGEST = 100_000  # characters, once the functions that an expression calls are written out

_OPERATORS: dict[type[ast.AST], str] = {
    **{ast.Add: "{}+{}", ast.Sub: "{}-{}", ast.Mult: "{}*{}", ast.Div: "{}/{}", ast.Mod: "{}%{}"},
    **{ast.Pow: "{}^{}", ast.FloorDiv: "floor({}/{})", ast.And: " and ", ast.Or: " or "},
    **{ast.USub: "-{}", ast.UAdd: "{}", ast.Not: "not {}", ast.Eq: "{}=={}", ast.NotEq: "{}!={}"},
    **{ast.Lt: "{}<{}", ast.LtE: "{}<={}", ast.Gt: "{}>{}", ast.GtE: "{}>={}"},
}
_RADIAN = numeral(math.degrees(1))
_FUNCTIONS = {  # by name and number of arguments
    **{(name, 1): name + "({0})" for name in ("abs", "sqrt", "exp", "log", "floor")},
    **{(name, 2): name + "({0},{1})" for name in ("min", "max")},
    **{(name, 1): f"{name}({{0}}*{_RADIAN})" for name in ("sin", "cos")},
    **{("radians", 1): f"{{0}}/{_RADIAN}", ("degrees", 1): f"{{0}}*{_RADIAN}"},
    **{("uniform", 2): "random({0},{1})", ("random", 0): "random(0,1)"},
    **{("randint", 2): "floor(random({0},{1}+1))", ("pow", 2): "{0}^{1}", ("float", 1): "{0}"},
    **{("ceil", 1): "-floor(-{0})", ("round", 1): "floor({0}+0.5)", ("bool", 1): "{0}!=0"},
    ("int", 1): "floor(abs({0}))*(1-2*({0}<0))",
}


class Function(NamedTuple):
    """One of the file's own, which only returns an expression."""

    parameters: list[str]
    body: ast.expr


def parsed(code: Clause) -> list[ast.stmt]:
    """The statements of code that begins on the clause's line."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.increment_lineno(ast.parse(code.text), code.line - 1).body
    except SyntaxError as error:
        Clause(code.line + (error.lineno or 1) - 1, "").refuse(f"not Python: {error.msg}")
    except (ValueError, MemoryError):
        code.refuse("this Python cannot be parsed; write it more simply")


@dataclass
class Formulas:
    functions: dict[str, Function] = field(default_factory=dict)
    variables: set[str] = field(default_factory=set)  # names that the file gives several values

    def __call__(self, code: Clause) -> str:
        statements = parsed(code)
        if len(statements) != 1 or not isinstance(statements[0], ast.Expr):
            code.refuse(f"expected an expression, found {code.excerpt}")
        return self._text(statements[0].value, {}, code)

    def _text(self, node: ast.expr, bound: Mapping[str, str], code: Clause) -> str:
        """The expression as an operand: in parentheses, unless it is a name or a number."""

        def text(node: ast.expr) -> str:
            return self._text(node, bound, code)

        def filled(form: str, *nodes: ast.expr) -> str:
            parts = [*map(text, nodes)]
            if any(
                "random(" in part and form.count(f"{{{n}}}") > 1 for n, part in enumerate(parts)
            ):
                code.refuse(f"{code.excerpt} uses one random number twice; lpipe cannot keep it")
            if len(result := form.format(*parts)) > LONGEST:
                code.refuse(f"{code.excerpt} is too long once its functions are written out")
            return f"({result})"

        match node:
            case ast.Constant(int() | float() as number) if number < 1e300:
                return numeral(number)
            case ast.Name(name) if name in bound:
                return bound[name]
            case ast.Name("pi") | ast.Attribute(ast.Name(), "pi"):
                return numeral(math.pi)
            case ast.Name(name) if name not in self.variables:
                return name
            case ast.Name(name):
                code.refuse(f"Python changes {name!r}; lpipe reads only numbers that are set once")
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return filled(_OPERATORS[type(sign)], operand)
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return filled(_OPERATORS[type(operator)], left, right)
            case ast.BoolOp(junction, values):
                return filled(_OPERATORS[type(junction)].join(["{}"] * len(values)), *values)
            case ast.Compare(left, signs, others) if all(type(s) in _OPERATORS for s in signs):
                forms = (
                    _OPERATORS[type(s)].format(f"{{{n}}}", f"{{{n + 1}}}")
                    for n, s in enumerate(signs)
                )
                return filled(" and ".join(forms), left, *others)
            case ast.IfExp(test, yes, no):
                return filled("({0}!=0)*{1}+({0}==0)*{2}", test, yes, no)
            case ast.Call(ast.Name(name), given, []) if name in self.functions:
                parameters, body = self.functions[name]
                if len(given) == len(parameters):
                    return filled(self._form(parameters, body, code), *given)
            case ast.Call(ast.Name("sin" | "cos" as name), [ast.Call(ast.Name("radians"), [turn])]):
                return filled(name + "({})", turn)
            case ast.Call(ast.Name(name) | ast.Attribute(ast.Name(), name), given, []):
                if form := _FUNCTIONS.get((name, len(given))):
                    return filled(form, *given)
        excerpt = code.having(ast.unparse(node)).excerpt
        return code.refuse(f"{excerpt} is Python that lpipe does not run; write plain arithmetic")

    def _form(self, parameters: list[str], body: ast.expr, code: Clause) -> str:
        """A function's body, with `{0}` and so on for its parameters."""
        return self._text(body, {name: f"{{{n}}}" for n, name in enumerate(parameters)}, code)
