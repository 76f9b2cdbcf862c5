"""The bundled manual as web pages, for the Help buttons. It needs no network."""

from __future__ import annotations

import html
import re
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsProcessingUtils
from qgis.PyQt.QtGui import QTextDocument

ROOT = Path(__file__).resolve().parents[1]
CONTENTS = "README"
PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title><style>
body {{ font: 15px/1.45 sans-serif; color: #22303c; max-width: 860px; margin: 24px auto; }}
img {{ max-width: 100%; }} table {{ border-collapse: collapse; border: 0; }}
td {{ padding: 3px 8px; border: 0; border-bottom: 1px solid #dde2e7; vertical-align: top; }}
td p {{ margin: 0; }} pre {{ background: #eef1f4; padding: 8px; overflow: auto; }}
</style></head><body><p><a href="README.html">Contents of the manual</a></p>{body}</body></html>
"""


def address(page: str) -> str:
    """Where a page will be: one of docs/ by its name, or an algorithm's by its id."""
    return _path(page).as_uri()


def written(page: str = CONTENTS) -> str:
    """The address of a page, after writing the manual if it is not there yet."""
    if not _path(CONTENTS).exists():
        with suppress(OSError):  # a full disk must not keep the plugin from loading
            _path(CONTENTS).parent.mkdir(parents=True, exist_ok=True)
            for name, text in _pages().items():
                _path(name).write_text(_web_page(text), encoding="utf-8")
    return address(page)


def _path(page: str) -> Path:
    return Path(QgsProcessingUtils.tempFolder()).absolute() / "grouphmm-manual" / f"{page}.html"


def _pages() -> dict[str, str]:
    """Each algorithm gets a page of its own, since Windows drops the anchor of a file's address."""
    files = [*ROOT.glob("docs/*.md"), ROOT / "README.md"]
    pages = {path.stem: path.read_text(encoding="utf-8") for path in files}
    *sections, shared = re.split(r"(?m)^(?=## )", pages.get("algorithms", ""))
    for section in sections:
        if found := re.search("`grouphmm:(.+)`", section):
            pages[found[1]] = section + shared
    return pages


def _web_page(markdown: str) -> str:
    title = re.findall(r"(?m)^#+ (.+)", markdown)[0]
    parts = re.split(r"(?ms)^```\w*\n(.*?)^```$", markdown)
    parts[::2] = map(_prose, parts[::2])
    parts[1::2] = (f"<pre>{html.escape(code)}</pre>" for code in parts[1::2])
    return PAGE.format(title=html.escape(title), body="".join(parts))


def _prose(markdown: str) -> str:
    """Qt's HTML, without its spacing, and with anchors and links that work among the pages."""
    document = QTextDocument()
    if not hasattr(document, "setMarkdown"):  # before Qt 5.14
        return f"<pre>{html.escape(markdown)}</pre>"
    document.setMarkdown(re.sub("<!--.*?-->", "", markdown).replace("<br>", "\u2028"))
    body = re.split("</?body[^>]*>", document.toHtml())[1]
    body = re.sub(r"<(p|h\d|li|ul|ol|table|td)\b[^>]*>", r"<\1>", body)
    body = re.sub(r'href="(?:docs/)?([\w-]+)\.md', r'href="\1.html', body)
    body = re.sub('src="(?:docs/)?', lambda _: f'src="{(ROOT / "docs").as_uri()}/', body)
    return re.sub(r"<h(\d)>(.*?)</h\d>", _heading, body)


def _heading(found: re.Match) -> str:
    text = re.sub("<.*?>", "", found[2])
    anchor = re.sub(r"[^\w -]", "", html.unescape(text).lower()).replace(" ", "-")
    return f'<h{found[1]} id="{anchor}">{text}</h{found[1]}>'
