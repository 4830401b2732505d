"""Write the reference pages from the code: a page per algorithm, and the columns, limits and output fields."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import headless

FOLDER = headless.ROOT / "docs" / "reference"
MADE = "<!-- Made by `make docs`. -->\n"
TYPES = {
    "source": "layer or table",
    "raster": "raster",
    "string": "text",
    "boolean": "yes or no",
    "sink": "layer",
    "multilayer": "layers",
    "field": "column",
    "crs": "CRS",
    "datetime": "date and time",
}


def table(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |\n" for line in lines)


def _parameter(definition: Any) -> list[str]:
    default, kind, tip = definition.defaultValue(), TYPES.get(definition.type(), definition.type()), definition.help()
    if kind == "file" and definition.behavior() == definition.Behavior.Folder:
        kind = "folder"
    if kind == "enum":
        kind, tip = "choice", f"{tip} One of: {', '.join(f'`{option}`' for option in definition.options())}."
    optional = definition.flags() & definition.Flag.FlagOptional
    shown = (
        f"{default:g}"
        if isinstance(default, float)
        else default
        if default is not None
        else ""
        if optional
        else "required"
    )
    return [
        f"`{definition.name()}`",
        definition.description(),
        f"{kind}, per feature" if definition.isDynamic() else kind,
        shown,
        tip,
    ]


def algorithm_page(algorithm: Any) -> str:
    inputs = [definition for definition in algorithm.parameterDefinitions() if not definition.isDestination()]
    page = (
        f"{MADE}# {algorithm.displayName()}\n\n`{algorithm.id()}`\n\n"
        + algorithm.description.replace("\n", "\n\n")
        + "\n"
    )
    for title, advanced in (("Parameters", False), ("Advanced parameters", True)):
        some = [d for d in inputs if bool(d.flags() & d.Flag.FlagAdvanced) == advanced]
        page += (
            f"\n## {title}\n\n" + table(("Name", "Label", "Type", "Default", "Meaning"), map(_parameter, some))
            if some
            else ""
        )
    outputs = [
        (f"`{o.name()}`", o.description(), d.help() if (d := algorithm.parameterDefinition(o.name())) else "")
        for o in algorithm.outputDefinitions()
    ]
    return page + "\n## Outputs\n\n" + table(("Name", "Label", "Contents"), outputs)


def _aliases(quantity: Any) -> str:
    beside = [f"{name} (only with a unit)" for name in quantity.with_unit if name not in quantity.doubtful]
    return ", ".join([*quantity.aliases, *beside, *(f"{name} (with a warning)" for name in quantity.doubtful)])


def pages() -> dict[str, str]:
    """Each page's text, by file name."""
    provider = headless.start()[1].provider
    from blastimpact.algorithms import ALGORITHMS, OWN_FIELDS
    from blastimpact.engine.assessment.criteria import built_in
    from blastimpact.engine.report.document import describe_limit
    from blastimpact.engine.tables import vocabulary as words
    from blastimpact.provider.fields import FIELDS

    algorithms = [provider.algorithm(kind.key) for kind in ALGORITHMS]
    found = {f"{algorithm.name()}.md": algorithm_page(algorithm) for algorithm in algorithms}
    columns = [(f"`{name}`", _aliases(q), q.unit, ", ".join(q.units)) for name, q in words.QUANTITIES.items()]
    lists = {
        "use": words.USES,
        "model": words.MODELS,
        "equipment": words.EQUIPMENT,
        "machine": words.MACHINES,
        "floor_type": words.FLOOR_TYPES,
        "period": words.PERIODS,
        "metric": words.METRICS,
    }
    found["columns.md"] = (
        f"{MADE}# Column names, units and words\n\nLetter case, spaces and punctuation are ignored, so the unit `mms`"
        " is also `mm/s`. [Inputs](../inputs.md) says which layer takes which column.\n\n"
        + table(("Column", "Also accepted", "Unit", "Units that a header or cell may name"), columns)
        + "\n## Words\n\n"
        + table(
            ("Column", "Word", "Also accepted"),
            ((f"`{c}`", word, ", ".join(others)) for c, some in lists.items() for word, others in some.items()),
        )
    )
    limits = [(f"`{r.criterion}`", ", ".join(r.uses), describe_limit(r), r.source, r.basis) for r in built_in()]
    found["limits.md"] = (
        f"{MADE}# Built-in limits\n\nA second-hand limit comes from another publication's account of it. Check it"
        " against the standard before relying on it. `any` is every use but bird and mammal. Which uses a limit covers"
        " is ours where its source names only a broad class: limits for residences also cover schools, hospitals,"
        " hotels and nurseries, and those for offices and workshops cover commercial and industrial sites."
        " [Criteria](../criteria.md) says how limits are applied.\n\n"
        + table(("Criterion", "Use", "Limit", "Source", "Basis"), limits)
    )
    found["fields.md"] = f"{MADE}# Output fields\n\n[Outputs](../outputs.md) says which layer has which.\n\n" + table(
        ("Field", "Meaning"), ((f"`{name}`", meaning.alias) for name, meaning in FIELDS.items())
    )
    for (key, output), meanings in OWN_FIELDS.items():
        rows = ((f"`{name}`", meaning.alias) for name, meaning in meanings.items())
        found["fields.md"] += f"\n## `{output}` of `{key}`\n\n" + table(("Field", "Meaning"), rows)
    index = [(f"[`{a.name()}`]({a.name()}.md)", a.shortDescription()) for a in algorithms]
    found["README.md"] = (
        f"{MADE}# Reference\n\n"
        + table(("Algorithm", "What it does"), index)
        + "\nSee also [column names](columns.md), [output fields](fields.md) and [built-in limits](limits.md).\n"
    )
    return found


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file, text in pages().items():
        (FOLDER / file).write_text(text, encoding="utf-8")
    headless.leave()
