# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's pages lead to each other."""

import re

from recordings.recording_files import CHECKOUT

PAGES = [
    CHECKOUT / "README.md",
    CHECKOUT / "CONTRIBUTING.md",
    *sorted((CHECKOUT / "docs").glob("*.md")),
]


def links_in(page):
    for target in re.findall(r"\]\(([^):]+)\)", page.read_text()):
        name, _, anchor = target.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = [
        (page.name, target.name, anchor)
        for page in PAGES
        for target, anchor in links_in(page)
        if not target.exists() or (anchor and anchor not in anchors_of(target))
    ]
    assert broken == []


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    assert set(PAGES[1:]) <= {target for target, _ in links_in(PAGES[0])}
    shown = {target for page in PAGES for target, _ in links_in(page)}
    assert set((CHECKOUT / "docs" / "images").iterdir()) <= shown


def test_every_page_that_the_source_names_exists():
    folders = ("bench", "examples", "grc", "include", "lib", "python")
    kinds = (".py", ".h", ".cc", ".yml", ".grc")
    sources = [p for name in folders for p in (CHECKOUT / name).rglob("*") if p.suffix in kinds]
    named = {page for path in sources for page in re.findall(r"docs/\w+\.md", path.read_text())}
    assert named and [page for page in named if not (CHECKOUT / page).exists()] == []
