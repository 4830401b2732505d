"""Help shows the manual however the plugin was installed, and writes nothing into the plugin's folder."""

import html
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import started  # noqa: F401
from headless import ROOT
from installing import from_clone, from_zip, profile_with
from package import html_manual
from qgis.PyQt.QtCore import QUrl

from blastimpact.algorithms import ALGORITHMS
from blastimpact.provider import manual

ADDRESSES = """
import json, sys
sys.path[:0] = [{tools!r}]
import headless
headless.ROOT = headless.Path({plugins!r}, {name!r})
_, plugin = headless.start()
from blastimpact.provider.manual import manual_url
urls = {{each.name(): each.helpUrl() for each in plugin.provider.algorithms()}}
print(json.dumps({{"menu": manual_url(), **urls}}), flush=True)
sys.stdin.read()
headless.leave()
"""


def from_zip_by_a_bare_python(plugins):
    command = [sys.executable, "-S", "-E", ROOT / "tools" / "package.py", plugins.parent / "plugin.zip"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "holds the manual as Markdown" in done.stderr
    shutil.unpack_archive(done.stdout.strip(), plugins)
    return "blastimpact"


def files(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def local(url):
    return Path(QUrl(url).toLocalFile())


def words(page):
    """What a page shows, without its spacing and punctuation."""
    return re.findall(r"[^\W_]+", html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page)))


@pytest.mark.parametrize("install", [from_zip, from_zip_by_a_bare_python, from_clone])
def test_every_help_address_is_a_page_that_works_offline(install, tmp_path, monkeypatch):
    plugins = tmp_path / "my plugins é"
    name = install(plugins)
    before = files(plugins)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    command = [sys.executable, "-B", "-c", ADDRESSES.format(tools=str(ROOT / "tools"), plugins=str(plugins), name=name)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as qgis:
        urls = json.loads(qgis.stdout.readline())
        index = local(urls["menu"])
        assert index.name == "index.html" and (plugins in index.parents) == (install is from_zip)
        for page in index.parent.rglob("*.html"):
            for target in re.findall(r'(?:href|src)="([^"]+)"', page.read_text(encoding="utf-8")):
                file, _, anchor = target.partition("#")
                linked = page.parent / file if file else page
                assert linked.exists() and (not anchor or f'id="{anchor}"' in linked.read_text(encoding="utf-8")), (
                    page.name,
                    target,
                )
        for kind in ALGORITHMS:
            shipped = local(urls[kind.key])
            assert kind.title in shipped.read_text(encoding="utf-8")
    assert files(plugins) == before


def test_the_zip_holds_the_docs_as_they_are_now_and_the_checkout_holds_no_copy(tmp_path):
    from_zip(tmp_path / "plugins")
    root = tmp_path / "plugins" / "blastimpact"
    assert {name: (root / name).read_text(encoding="utf-8") for name in html_manual()} == html_manual()
    assert len(html_manual()) > len(ALGORITHMS) and not (ROOT / "help").exists()


def test_a_clone_shows_every_word_that_the_zip_does():
    folder = local(manual.manual_url()).parents[1]
    for name, page in html_manual().items():
        assert words((folder / name).read_text(encoding="utf-8")) == words(page), name


def test_with_no_room_for_the_pages_help_gives_the_markdown(monkeypatch):
    def full(**_):
        raise OSError("No space left on device")

    manual._converted_docs.cache_clear()
    monkeypatch.setattr(tempfile, "mkdtemp", full)
    assert local(manual.manual_url("reference/airblast")) == ROOT / "docs" / "reference" / "airblast.md"


def test_qgis_process_names_a_page_that_outlasts_it(tmp_path):
    printed = profile_with(tmp_path, from_clone)("help", "blastimpact:airblast", "--json")
    assert local(json.loads(printed[printed.index("{") :])["algorithm_details"]["help_url"]).exists()
