import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.errors import Refusal
from lpipe.inference.words.corpus import corpus_of, read_words

SYMBOLS = st.characters(exclude_categories=["C", "Z"], exclude_characters="(")
SEQUENCES = st.lists(st.lists(st.text(SYMBOLS, min_size=1), min_size=1), min_size=1)


def spelled(corpus):
    return [[str(word) for word in words] for words in corpus.sequences]


@given(SEQUENCES)
@settings(derandomize=True, deadline=None, max_examples=50)
def test_words_read_back(sequences):
    assert spelled(corpus_of(sequences)) == sequences


@given(st.text() | st.text("A()1.,e- \n"))
@settings(derandomize=True, deadline=None, max_examples=300)
def test_any_text_gives_words_or_a_refusal(text):
    try:
        corpus = read_words(text)
    except Refusal as refusal:
        assert "; " in str(refusal)
    else:
        assert all(len(word) for word in corpus.words)


@pytest.mark.parametrize(
    "text",
    ["A\nAB\n\nB", "\ufeffA\r\nAB\r\n\r\nB\r\n", "A\rAB\r\rB", "\n A \t\nA\u00a0B \n \n\n\nB\n\n"],
)
def test_white_space_is_no_symbol(text):
    assert spelled(read_words(text)) == [["A", "AB"], ["B"]]


def test_each_word_knows_its_line():
    assert read_words("\nA\nAB\n\n\nB").lines == ((2, 3), (6,))


def test_numbers_in_parentheses_are_arguments():
    (word,) = read_words("F(1.5) +(30) A(-1e2, .5) F").words
    assert word.arguments.tolist() == [1.5, 30, -100, 0.5]
    assert word.arities[word.codes].tolist() == [1, 1, 2, 0]


@pytest.mark.parametrize("other", ["(x)", "()", "(", ")", "(1)"])
def test_one_other_parenthesis_makes_symbols_of_all(other):
    corpus = read_words(f"F(1)\n{other}")
    assert not corpus.has_arguments
    assert len(corpus.words[0]) == 4


def test_arguments_can_be_left_out():
    assert spelled(read_words("A(1)\nF(1)A(2)", arguments=False)) == [["A", "FA"]]


def test_an_axiom_goes_before_the_sequences_that_lack_it():
    assert spelled(read_words("AB\nABA\n\nA\nAB", axiom="A")) == [["A", "AB", "ABA"], ["A", "AB"]]
    assert spelled(read_words("ABA", axiom="A")) == [["ABA"]]


@pytest.mark.parametrize(
    ("text", "cause"), [(" \n", "no words"), ("A\nA\0B", "line 2"), ("A(1e999)", "too large")]
)
def test_refusals(text, cause):
    with pytest.raises(Refusal, match=cause):
        read_words(text)
