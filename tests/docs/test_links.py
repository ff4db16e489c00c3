"""Every link of the manual leads somewhere, and every page can be reached."""
import pytest

from manual import PAGES, ROOT, anchors, links, name_of


def broken_links(page):
    return [f"{path}#{anchor}" for path, anchor in links(page)
            if not path.exists()
            or (anchor and path.suffix == ".md" and anchor not in anchors(path))]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_and_anchors_exist(page):
    assert broken_links(page) == []


def test_a_missing_file_or_heading_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# The paper's `--x`\n[a](#the-papers---x) [b](#gone) [c](gone.md) `d[0](e)`\n")
    assert broken_links(page) == [f"{page}#gone", f"{tmp_path / 'gone.md'}#"]


def test_every_page_can_be_reached_from_the_readme():
    reached, waiting = set(), [ROOT / "README.md"]
    while waiting:
        page = waiting.pop()
        if page in PAGES and page not in reached:
            reached.add(page)
            waiting += [path for path, _ in links(page)]
    assert sorted(map(name_of, set(PAGES) - reached)) == []
