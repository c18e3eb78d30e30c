"""What a notebook shows."""

from dataclasses import replace
from pathlib import Path

import pytest
from browser import MARKUP
from figures import weed

import lpipe

MARKED = lpipe.Grammar.parse('lsys 1\nsteps 2\naxiom F\nF -> F"<"marquee">"')


@pytest.mark.parametrize(
    ("make", "pictures", "text"),
    [
        (lambda: lpipe.run(Path("weed.png").rename(f"{MARKUP}.png")), 3, "short rule. Fit 1.000"),
        (weed, 1, "F -> F[+F]F[-F]F"),
        (lambda: weed().grown(3), 1, "steps 6"),
        (lambda: replace(weed(), steps=40), 0, "limit"),
        (lambda: lpipe.infer("words.txt"), 1, "F -> F[+F]F[-F]F"),
        (lambda: lpipe.infer(["A", "AB", "ABA", "ABAAB"]), 0, "B -> A"),
        (lambda: lpipe.infer(["AB", "XQZWV"]), 0, "Doubtful. Look before"),
        (lambda: MARKED, 1, "<marquee>"),
    ],
    ids=["result", "grammar", "large", "too large", "inference", "no figure", "doubtful", "markup"],
)
def test_a_cell_has_pictures_and_rules(browser, make, pictures, text):
    cell = make()._repr_html_()
    assert len(cell) < 500_000
    Path("cell.html").write_text(f'<meta charset="utf-8">{cell}', encoding="utf-8")
    browser.open(Path("cell.html"))
    assert len(browser.all("img")) == pictures
    assert text in browser.one("body").text
    assert (browser.broken_pictures(), browser.all("marquee")) == ([], [])
