"""Where the book teaches each term, so that its search can lead there first.

The terms are those of the glossary, whose first link decides; the chapters' headings; and the
words that a chapter sets in bold as it defines them. They are read from the built pages.
"""

import html
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup

Element = Any
MAX_WORDS = 4  # anything longer in bold is a statement, and no term


def article(path: Path) -> Element:
    found: Element = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser").article
    for extra in found.select(".headerlink, .section-number, .exercise, .solution"):
        extra.decompose()
    return found


def heading(section: Element) -> str:
    return str(section.find(re.compile("^h[1-4]$")).get_text())


def entry(term: str, page: str, section: Element) -> dict[str, str]:
    """The search shows `title`, which is HTML, as a link to the page and its anchor."""
    outer = section.find_parents("section")[-1:]
    title = " > ".join(map(heading, [*outer, section]))
    return {
        "term": term,
        "page": f"book/{page}",
        "anchor": f"#{section['id']}",
        "title": html.escape(title),
    }


def in_the_glossary(glossary: Element, chapters: dict[str, Element]) -> Iterator[dict[str, str]]:
    for row in glossary.select("#glossary tbody tr"):
        address, _, anchor = row.find("a")["href"].partition("#")
        page = Path(address).stem
        section = chapters[page].find("section", id=anchor or True)
        for term in row.td.get_text().split(", "):
            yield entry(term, page, section)


def in_a_chapter(page: str, chapter: Element) -> Iterator[dict[str, str]]:
    for element in chapter.select("section, p > strong"):
        if element.name == "section":
            yield entry(heading(element), page, element)
        elif len(element.get_text().split()) <= MAX_WORDS and not element.find_parent("table"):
            yield entry(element.get_text(), page, element.find_parent("section"))


def write(site: Path) -> None:
    chapters = {path.stem: article(path) for path in sorted(site.glob("book/[0-9]*.html"))}
    terms = [*in_the_glossary(article(site / "book" / "reference" / "notation.html"), chapters)]
    for page, chapter in chapters.items():
        terms += in_a_chapter(page, chapter)
    script = f"const TAUGHT = {json.dumps(terms)};\n"
    (site / "_static" / "terms.js").write_text(script, encoding="utf-8")
