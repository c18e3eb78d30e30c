import re
from pathlib import Path

import numpy as np

from lpipe.lsystem.expression import FUNCTIONS
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.parser.statements import STATEMENTS
from lpipe.lsystem.rewrite import derive
from lpipe.lsystem.symbols import FIXED, commands

MANUAL = (Path(__file__).parents[2] / "docs" / "grammar.md").read_text(encoding="utf-8")


def test_has_the_table_of_turtle_symbols():
    grammar = Grammar.parse('lsys 1\nshape leaf path "M0 0L1 0"\naxiom leaf')
    letters = tuple((symbol, 3) for symbol in ("F", "f", "leaf", *FIXED))
    rows = ["| Symbol | The turtle's action |", "|---|---|"]
    for (symbol, _), command in zip(letters, commands(grammar, letters), strict=True):
        bare = [] if command.needs else [f"`{symbol}`"]
        full = [f"`{symbol}({command.parameters})`"] if command.parameters else []
        forms = " ".join(bare + full).replace("|", r"\|")
        rows.append(f"| {forms} | {command.meaning} |")
    assert "\n".join(["\n", *rows, "\n"]) in MANUAL


def test_names_every_statement_and_function():
    assert [name for name in (*STATEMENTS, *FUNCTIONS) if f"`{name}" not in MANUAL] == []


def test_its_examples_derive():
    examples = re.findall(r"```\n(lsys .*?)```", MANUAL, re.DOTALL)
    lengths = [len(derive(Grammar.parse(text), np.random.default_rng(0))) for text in examples]
    assert lengths == [1561, 17, 40, 37, 6910]
