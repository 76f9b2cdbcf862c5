"""The manual: its examples run, its links lead somewhere, and its reference is current."""

import re
from pathlib import Path

import pytest
from grouphmm.engine.common import limits
from grouphmm.engine.hmm.model.kinds import KINDS
from grouphmm.scripts.reference import reference
from support import ROOT, examples

PAGES = sorted(["README.md", *(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))])


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def test_the_reference_is_current(provider):
    assert text("docs/algorithms.md") == reference(), "Run `make manual`."


@pytest.mark.filterwarnings("ignore::grouphmm.api.DataWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page, "python")])
def test_the_python_examples_run(page, provider, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kinds, names = dict(KINDS), {}
    try:
        for example in examples(page, "python"):
            exec(example, names)
    finally:
        KINDS.clear()
        KINDS.update(kinds)
    assert names["model"].converged


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", text(page)):
        file, _, anchor = link.partition("#")
        target = Path(page).parent / file if file else Path(page)
        assert (ROOT / target).exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.+)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_manual_lists_the_kinds_and_limits_of_the_code():
    method = text("docs/method.md")
    assert re.findall(r"^\| (\d) \| `(\w+)`", method, re.MULTILINE) == [
        (str(code), name) for code, name in enumerate(KINDS, 1)
    ]
    scale = {"": 1, "million": 10**6, "MB": 10**6, "billion": 10**9}
    stated = re.findall(r"\| ([\d,]+) ?(\w*) \|$", method.split("## Limits")[1], re.MULTILINE)
    assert sorted(int(number.replace(",", "")) * scale[unit] for number, unit in stated) == sorted(
        limit.most for limit in vars(limits).values() if isinstance(limit, limits.Limit)
    )
