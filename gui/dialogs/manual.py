"""The manual as HTML that Qt can show. Its pages are those of docs/, which is installed with the package."""

import re
from collections import Counter
from functools import cache
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt

FOLDER = Path(__file__).parents[2] / "docs"

# The contents. A page that is not named here comes last in its folder's part.
_PARTS = {
    "Getting started": "tutorial window install glossary",
    "Your data": "inputs generating obstacles presets settings",
    "Backhaul": "backhaul engineering protection money repair",
    "Other models": "power cluster tree star",
    "Radio": "sight viewshed links radio",
    "Results": "exports money columns project-file",
    "Scripts": "command-line python sweeps",
    "Development": "contributing architecture",
}


def contents() -> dict[str, list[Path]]:
    pages = {page.stem: page for page in sorted(FOLDER.glob("*.md"))}
    parts = {
        part: [pages.pop(name) for name in names.split() if name in pages] for part, names in _PARTS.items()
    }
    parts |= {"Measurements": sorted(FOLDER.glob("benchmarks/*.md")), "More": list(pages.values())}
    return {part: found for part, found in parts.items() if found}


def title(page: Path) -> str:
    return page.read_text("utf-8").partition("\n")[0].lstrip("# ")


@cache
def words(page: Path) -> str:
    """The page as a search sees it: in lower case, on one line, and without marks or links' addresses."""
    return " ".join(re.sub(r"\]\([^)]*\)|[`*\[]", "", page.read_text("utf-8")).casefold().split())


def as_html(page: Path) -> str:
    """Each heading gets the anchor that GitHub would give it, so that the same links work in both."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens, used = markdown.parse(page.read_text("utf-8")), Counter[str]()
    for opening, words in pairwise(tokens):
        if opening.type == "heading_open":
            text = "".join(part.content for part in words.children or ())
            anchor = re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
            opening.attrSet("id", f"{anchor}-{used[anchor]}" if used[anchor] else anchor)
            used[anchor] += 1
    html: str = markdown.renderer.render(tokens, markdown.options, {})
    return html.replace("\n</code></pre>", "</code></pre>")  # Qt would show the last line's end as a line.
