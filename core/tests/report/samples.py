"""Results to draw, and a reader for what was written."""

import base64
from functools import cache
from html.parser import HTMLParser
from types import SimpleNamespace
from xml.etree import ElementTree

import batchfw
from batchfw.sdk import hookimpl


@cache
def _solved():
    return batchfw.solve(batchfw.load_example("two-product", plugins=[]))


def two_product(**changes):
    return _solved().model_copy(update=changes, deep=True)


def bare(name="bare", **fields):
    """A result with no core pictures, which is quick to write."""
    return batchfw.Result(name=name, status="feasible", objective=1.0, **fields)


def reporter(draw):
    """`extra_plugins` with a plugin called "extra" whose report is `draw(result)`."""

    @hookimpl
    def batchfw_report(result):
        return draw(result)

    return {"extra": SimpleNamespace(batchfw_report=batchfw_report)}


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


class Page(HTMLParser):
    """`pictures` maps each title to the texts in its SVG, which must be well-formed."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.links, self.pictures = [], [], [], {}
        self.feed(path.read_text(encoding="utf-8"))
        self.text = "\n".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        attrs = dict(attrs)
        self.links += [attrs[key] for key in ("src", "href") if key in attrs]
        if tag == "img":
            svg = ElementTree.fromstring(base64.b64decode(attrs["src"].partition(",")[2]))
            texts = ["".join(node.itertext()) for node in svg.iterfind(".//{*}text")]
            self.pictures.setdefault(attrs["alt"], []).extend(texts)

    def handle_data(self, data):
        if data.strip() and self.lasttag != "style":
            self.texts.append(data.strip())
