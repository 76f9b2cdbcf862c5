"""Help works offline, and the toolbox is tidy."""

import re
from pathlib import Path

from grouphmm.ui import manual
from qgis.PyQt.QtCore import QUrl


def local(address):
    return Path(QUrl(address).toLocalFile())


def test_every_help_button_opens_its_own_page(provider):
    manual.written()
    for algorithm in provider.algorithms():
        page = local(algorithm.helpUrl()).read_text(encoding="utf-8")
        assert f">{algorithm.displayName()}</h2>" in page


def test_the_pages_links_and_pictures_lead_somewhere(provider):
    pages = list(local(manual.written()).parent.glob("*.html"))
    assert len(pages) > 20
    for page in pages:
        text = page.read_text(encoding="utf-8")
        assert all(local(picture).exists() for picture in re.findall('src="(.*?)"', text))
        for file, anchor in re.findall('href="(?!http)([^#"]*)#?(.*?)"', text):
            target = (page.parent / file if file else page).read_text(encoding="utf-8")
            assert not anchor or f'id="{anchor}"' in target, (page.name, anchor)


def test_no_two_groups_of_the_toolbox_share_a_name(provider):
    groups = {(algorithm.groupId(), algorithm.group()) for algorithm in provider.algorithms()}
    assert len(groups) == len({name for _, name in groups})
