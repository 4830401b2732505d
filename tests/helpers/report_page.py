"""A report as a reader sees it: its text, its tags and the words in its figures."""

import base64
import html
import re
from html import unescape
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.figures = set(), "", []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        for name, value in attributes:
            if name in ("src", "href"):
                assert value.startswith("data:image/svg+xml;base64,")
                self.figures.append(" ".join(ElementTree.fromstring(base64.b64decode(value.split(",")[1])).itertext()))

    def handle_data(self, data):
        self.text += data + " "


def page(result):
    return html.unescape(Path(result["REPORT"]).read_text(encoding="utf-8"))


def tables(result):
    """Each table as rows by header."""
    for table in re.findall(r"<table>(.*?)</table>", Path(result["REPORT"]).read_text(encoding="utf-8"), re.S):
        headers, *rows = (
            [unescape(c) for c in re.findall(r"<t[hd]\b[^>]*>(.*?)</t", r)] for r in table.split("<tr")[1:]
        )
        yield [dict(zip(headers, row)) for row in rows]


def rows_with(result, header):
    return [row for table in tables(result) for row in table if header in row]


HOSTILE = "<script>alert(1)</script> $\\bad{$ & [% 1 %]"
