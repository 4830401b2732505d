"""A study's settings as a function with keywords."""

from __future__ import annotations

import difflib
import logging
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from inspect import Parameter, Signature
from typing import Any

from tqdm.auto import tqdm

from ..errors import InputError, Notice, spell
from ..journal import Listener
from ..settings.spec import VALUE_KINDS, Settings, keyword_of
from ..workflow.outputs import Assessment
from ..workflow.run import Assess, run_study
from .findings import Findings
from .read import read_settings

PATIENCE = 2.0  # s before a progress bar shows
_LOG = logging.getLogger("blastimpact")


class _Progress(Listener):
    """A bar for a long run. The working goes to the `blastimpact` logger, with any warning not yet `logged`."""

    def __init__(self, bar: tqdm, logged: Collection[Notice]) -> None:
        self.bar, self.logged = bar, logged

    def said(self, template: str) -> None:
        _LOG.info("%s", spell(template, keyword_of))

    def warned(self, notice: Notice) -> None:
        if notice not in self.logged:
            _LOG.warning("%s", notice.spelt(keyword_of))

    def began(self, stage: str) -> None:
        self.bar.set_description_str(stage, refresh=False)

    def reached(self, percent: float) -> None:
        self.bar.update(max(int(percent) - self.bar.n, 0))


@contextmanager
def _in_keywords() -> Iterator[None]:
    """Have an error name each setting by its keyword."""
    try:
        yield
    except InputError as error:
        raise InputError(spell(error.template, keyword_of), error.kind) from None


def _wanted(kind: type[Settings], keywords: Mapping[str, Any]) -> set[str]:
    """The outputs to make at once: the usual ones, and those that a keyword turns on."""
    outputs = {output.name: output.usual for output in kind.OUTPUTS if output.kind not in VALUE_KINDS}
    known = [keyword_of(name) for name in (*kind.specs(), *outputs)]
    for keyword, value in keywords.items():
        if keyword not in known:
            like = difflib.get_close_matches(keyword.lower(), known, 1)
            hint = f"Did you mean {like[0]}?" if like else f"See help(api.{kind.KEY})."
            raise InputError(f"{kind.KEY} has no setting '{keyword}'. {hint}", "setting")
        if keyword.upper() in outputs and not isinstance(value, bool):
            text = f"{keyword} is an output, so give True or False. Save it from the findings afterwards."
            raise InputError(text, "setting")
    return {name for name, usual in outputs.items() if keywords.get(name.lower(), usual)}


def _help(kind: type[Settings], summary: str) -> str:
    """A function's docstring: its summary, and then each keyword and each finding with its label and tip."""
    settings = [f"{keyword_of(name)}\n    {spec.label}. {spec.tip}" for name, spec in kind.specs().items()]
    outputs = [f"{output.name.lower()}\n    {output.label}. {output.tip}".rstrip() for output in kind.OUTPUTS]
    return "\n".join([summary, "", "Parameters", "----------", *settings, "", "Findings", "--------", *outputs])


def function_for(kind: type[Settings], assess: Assess, summary: str) -> Callable[..., Findings]:
    """The function of one study, with the keywords, defaults and help of its settings."""

    def function(*inputs: object, progress: bool = True, **keywords: Any) -> Findings:
        signature.bind_partial(*inputs, **{name: None for name in keywords if name in leading})
        keywords = {**dict(zip(leading, inputs)), **keywords}
        if "from" in keywords:  # which only a dictionary of keywords can spell
            keywords["from_"] = keywords.pop("from")

        def make(wanted: Collection[str], logged: Collection[Notice] = ()) -> Assessment:
            """Run the study for these outputs."""
            style = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
            bar = tqdm(total=100, delay=PATIENCE, leave=False, disable=not progress, bar_format=style)
            with _in_keywords(), bar:
                return run_study(assess, settings, wanted, _Progress(bar, logged))

        with _in_keywords():
            wanted = _wanted(kind, keywords)
            settings, frames = read_settings(kind, keywords)
        return Findings(settings, frames, wanted, make, keywords)

    specs = {keyword_of(name): spec for name, spec in kind.specs().items()}
    leading = [name for name in specs if name in ("input", "before", "after")]
    by_keyword = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=s.default) for name, s in specs.items() if name not in leading
    ]
    progress = Parameter("progress", Parameter.KEYWORD_ONLY, default=True)
    signature = Signature(
        [*(Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in leading), *by_keyword, progress]
    )
    function.__dict__["__signature__"] = signature
    function.__name__ = function.__qualname__ = kind.KEY
    function.__module__, function.__doc__ = __package__ or "", _help(kind, summary)
    return function
