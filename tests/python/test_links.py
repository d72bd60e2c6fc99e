"""Every relative link in the README and the docs leads to a file, and to a heading in it."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def prose(page: Path) -> str:
    text = page.read_text(encoding="utf-8")
    return re.sub(r"^ *```.*?^ *```", "", text, flags=re.DOTALL | re.MULTILINE)


def anchors(page: Path) -> set[str]:
    """As GitHub derives them from the headings. A repeated one gets a number."""
    slugs = [
        re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
        for heading in re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    ]
    return {
        f"{slug}-{repeats}" if (repeats := slugs[:index].count(slug)) else slug
        for index, slug in enumerate(slugs)
    }


def broken_links(page: Path) -> list[str]:
    def resolves(link: str) -> bool:
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [link for link in links if ":" not in link and not resolves(link)]


def test_every_link_resolves() -> None:
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    assert len(pages) > 1
    assert not [f"{page.name}: {link}" for page in pages for link in broken_links(page)]


def test_a_missing_file_or_heading_is_found(tmp_path: Path) -> None:
    page = tmp_path / "a.md"
    page.write_text(
        "# Fig. 3: `x-y`\n```sh\n# comment\n```\n"
        "[a](#fig-3-x-y) [b](a.md#comment) [c](b.md) [d](https://example.org) `[e](f)`"
    )
    assert broken_links(page) == ["a.md#comment", "b.md"]
