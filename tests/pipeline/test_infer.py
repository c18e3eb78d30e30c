import json
import math
import random
from pathlib import Path

import pytest
from click.testing import CliRunner

import lpipe
from lpipe.inference.words.account import wilson_interval
from lpipe.lsystem.grammar import Grammar
from lpipe.pipeline.cli import main

ALGAE = {"A": ["AB"], "B": ["A"]}
CHANCY = {"A": ["AB", "AB", "ABBA"], "B": ["BA"]}


def derived(rules, steps, seed=0):
    rng, words = random.Random(seed), ["A"]
    for _ in range(steps):
        words.append("".join(rng.choice(rules[letter]) for letter in words[-1]))
    return words


def successors(found):
    return sorted((rule["predecessor"], rule["successor"]) for rule in found.as_json()["rules"])


def invoke(line, **options):
    return CliRunner().invoke(main, line, catch_exceptions=False, **options)


def test_exact_words_give_a_deterministic_grammar_that_writes_them_again():
    words = derived(ALGAE, 7)
    found = lpipe.infer(words, angle=60)
    assert (found.kind, found.rule_found, found.warnings) == ("d0l", True, ())
    assert (found.verdict, found.explained_by, found.doubts) == ("good", "rule", ())
    assert found.grammar.angle == 60
    lpipe.draw(found.grammar, "again.txt")
    assert Path("again.txt").read_text().split() == words


def test_errors_are_counted_and_not_taken_for_chance():
    words = derived(ALGAE, 13)
    for step in 9, 10, 11, 12, 13:
        words[step] = words[step][:40] + words[step][41:]
    found = lpipe.infer(words)
    assert successors(found) == [("A", "AB"), ("B", "A")]
    assert found.as_json()["corrections"] == 5
    assert (found.verdict, [doubt.code for doubt in found.doubts]) == (
        "doubtful",
        ["corrected_words"],
    )


def test_chances_come_with_counts_intervals_and_the_likelihood_that_score_gives():
    sequences = [derived(CHANCY, 6, seed) for seed in range(4)]
    Path("many.txt").write_text("\n\n".join(map("\n".join, sequences)))
    record = json.loads(invoke("infer many.txt --json -o found.lsys").stdout)
    assert (record["kind"], record["axioms"]) == ("s0l", ["A"] * 4)
    assert (record["verdict"], record["explained_by"], record["doubts"]) == ("good", "model", [])
    rare = next(rule for rule in record["rules"] if rule["successor"] == "ABBA")
    assert rare["interval"][0] < rare["probability"] < rare["interval"][1]
    assert rare["probability"] == pytest.approx(1 / 3, abs=0.1)  # three standard errors
    uses = sum(rule["count"] for rule in record["rules"] if rule["predecessor"] == "A")
    assert uses == sum(word.count("A") for words in sequences for word in words[:-1])
    assert lpipe.score("found.lsys", "many.txt") == pytest.approx(record["log_likelihood"], 1e-3)
    assert lpipe.score("weed.lsys", "many.txt") == -math.inf


def test_arguments_give_parametric_rules_unless_another_kind_is_asked_for():
    words = ["A(1)"]
    for step in range(7):
        words.append(words[-1].replace(f"A({2**step})", f"F({2**step})A({2 ** (step + 1)})"))
    found = lpipe.infer(words[:-1])
    lpipe.draw(found.grammar, "next.txt", grow=1)
    assert (found.kind, Path("next.txt").read_text().split()) == ("parametric", words)
    assert successors(lpipe.infer(words, kind="d0l")) == [("A", "FA")]


def test_an_argument_with_no_law_is_not_blamed_on_the_words():
    sizes = [f"F({size})" for size in (3.1, 0.27, 9.4, 5.5, 1.9, 7.3)]
    found = lpipe.infer(["".join(sizes[:count]) + "A" for count in range(7)])
    assert [doubt.code for doubt in found.doubts if doubt.code != "no_rule"] == ["no_law"]
    assert "corrections" not in found.as_json()


def test_one_word_gives_its_axiom_and_steps():
    record = lpipe.infer(derived(ALGAE, 10)[-1:], axiom="A").as_json()
    assert (record["axiom"], record["iterations"], record["rule_found"]) == ("A", 10, True)


@pytest.mark.parametrize("words", [["the-quick-brown-fox"], ["AB", "XQZWV"]])
def test_a_grammar_no_shorter_than_its_words_is_no_rule(words):
    found = lpipe.infer(words)
    assert (found.rule_found, found.verdict, found.explained_by) == (False, "doubtful", "copy")
    assert found.warnings[0].startswith("No rule found")


def test_a_letter_seen_only_at_the_end_is_undetermined():
    assert lpipe.infer(["A", "AB", "ABC"], constants="").as_json()["undetermined"] == ["C"]


def test_the_command_tells_each_doubt_once_after_the_verdict():
    outcome = invoke("infer - --json", input="\n".join([*derived(ALGAE, 7)[:-1], "C"]))
    record = json.loads(outcome.stdout)
    told = [line.removeprefix("lpipe: standard input: ") for line in outcome.stderr.splitlines()]
    assert told[0] == "verdict doubtful, explained by model"
    assert [doubt["code"] for doubt in record["doubts"]] == ["rare_successor"]
    assert told[1:] == [doubt["message"] for doubt in record["doubts"]] == record["warnings"]


def test_a_deterministic_reading_names_the_first_line_at_fault():
    Path("bad.txt").write_text("\nA\nAB\nABA\nABAAB\nABBBB\nA\n")
    outcome = invoke("infer bad.txt --as d0l")
    assert outcome.exit_code == 2
    assert outcome.stderr.startswith("lpipe: bad.txt: line 6: ")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_standard_input_in_any_unicode_prints_a_grammar_file(encoding):
    text = "\r\n".join(derived(ALGAE, 6)).replace("B", "葉")
    grammar = Grammar.parse(invoke("infer -", input=text.encode(encoding)).stdout)
    assert [rule.predecessor for rule in grammar.rules] == ["A", "葉"]


def test_the_papers_method_is_told_the_number_of_stochastic_rules():
    assert successors(lpipe.infer(derived(ALGAE, 6), method="paper")) == [("A", "AB"), ("B", "A")]
    with pytest.raises(lpipe.Refusal, match="--rules"):
        lpipe.infer(derived(CHANCY, 4), method="paper", kind="s0l")


@pytest.mark.parametrize(
    ("words", "options", "cause"),
    [
        (["A(1)", "B"], {}, "parameters"),
        (["A", "AB"], {"rules": 0}, "from 1 up"),
        (["AB"], {"kind": "s0l", "rules": 2}, "one word"),
    ],
)
def test_refuses_what_no_paper_covers(words, options, cause):
    with pytest.raises(lpipe.Refusal, match=cause):
        lpipe.infer(words, method="paper", **options)


@pytest.mark.parametrize(
    "options", [{"kind": "d1l"}, {"method": "x"}, {"rules": 3}, {"angle": math.nan}, {"steps": 0}]
)
def test_senseless_options_are_refused(options):
    with pytest.raises(lpipe.Refusal):
        lpipe.infer(["A", "AB"], **options)


def test_the_interval_is_wilsons():
    assert wilson_interval(81, 263) == [0.2553, 0.3662]
    assert wilson_interval(0, 20) == [0, 0.1611]


def test_with_an_angle_the_figure_fills_a_screen():
    words = derived({"A": ["F[+A]A"], **{sign: [sign] for sign in "F[+]"}}, 4)
    assert lpipe.infer(words, angle=90).grammar.start.step == 800 / 5
    assert lpipe.infer(words).grammar.start.step == 1
