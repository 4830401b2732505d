"""Write i18n/blastimpact_en.ts, the strings that a translator starts from."""

from __future__ import annotations

import ast
from xml.etree import ElementTree

import headless

FILE = headless.ROOT / "i18n" / "blastimpact_en.ts"


def strings() -> list[str]:
    """Every string that the dialogs pass to `tr`, heard by a translator, and the literals of the rest."""
    headless.start()
    from qgis.PyQt.QtCore import QCoreApplication, QTranslator

    from blastimpact.algorithms import ALGORITHMS, OWN_FIELDS
    from blastimpact.engine.mapping.scale import BELOW_HEARING
    from blastimpact.engine.studies.compare.change import MARKS
    from blastimpact.provider.fields import FIELDS, alias
    from blastimpact.provider.resources import CONTEXT
    from blastimpact.provider.write.forms import FORMS
    from blastimpact.provider.write.styles import LEGEND_WORDS

    heard = set(LEGEND_WORDS)

    class Listener(QTranslator):
        def translate(self, context: str, text: str, *_: object) -> str:
            if context == CONTEXT:
                heard.add(text)
            return text

    listener = Listener()
    QCoreApplication.installTranslator(listener)
    for algorithm in (kind() for kind in ALGORITHMS):
        for ask in (
            algorithm.declare,
            algorithm.displayName,
            algorithm.group,
            algorithm.tags,
            algorithm.shortHelpString,
        ):
            ask()
    for name in FIELDS:
        alias(name)
    heard |= {meaning.alias for fields in OWN_FIELDS.values() for meaning in fields.values()}
    heard |= {text for form in FORMS.values() for text in (form.title, form.noun, *(q.label for q in form.questions))}
    heard |= {BELOW_HEARING, *map(str.capitalize, MARKS)}
    QCoreApplication.removeTranslator(listener)
    for path in (headless.ROOT / "provider").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if (
                isinstance(node, ast.Call)
                and getattr(node.func, "id", "") == "tr"
                and isinstance(node.args[0], ast.Constant)
            ):
                heard.add(node.args[0].value)
    return sorted(heard)


def document() -> str:
    root = ElementTree.Element("TS", version="2.1", language="en")
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = "BlastImpact"
    for text in strings():
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        ElementTree.SubElement(message, "translation", type="unfinished")
        message.tail = "\n"
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<!DOCTYPE TS>\n'
        + ElementTree.tostring(root, encoding="unicode")
        + "\n"
    )


if __name__ == "__main__":
    FILE.parent.mkdir(exist_ok=True)
    FILE.write_text(document(), encoding="utf-8")
    headless.leave()
