"""The run of a model, as one of its steps sees it.

QGIS tells a step nothing of its model but the scopes of the expression context. What the steps must tell each other
is kept on the feedback object that they share, which lasts exactly as long as the model's run.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from uuid import uuid4

from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFile,
)

from ..run import Run, plain
from .destinations import Destination, parse
from .sources import DATA_TYPES, Source, sources_of

PROPERTY = "blastimpact/model"
STEP_INPUTS = "algorithm_inputs"  # the scope with a model's inputs, and what its earlier steps made


@dataclass
class ModelRun:
    """What the steps of one run of a model share.

    `outputs` are all that the model is asked for, and `written` those that its steps have put in place so far.

    `outer` are the models that this one is a step of, as far as they can be known: their inputs and outputs.
    """

    title: str
    inputs: list[Source] = field(default_factory=list)
    outputs: dict[str, Destination] = field(default_factory=dict)
    outer: list[ModelRun] = field(default_factory=list)
    written: list[Destination] = field(default_factory=list)
    on_top: list[str] = field(default_factory=list)
    run_id: str = field(default_factory=lambda: uuid4().hex)

    def name_tables(self, run: Run, wanted: dict[str, Destination]) -> dict[str, Destination]:
        """Where steps share a package, name each layer for its algorithm, metric and output."""
        named = dict(wanted)
        for name, each in wanted.items():
            if each.table or not each.driver:
                continue
            asked_of_model = sum(map(each.shares_file, self.outputs.values()))
            asked_of_step = sum(map(each.shares_file, wanted.values()))
            if asked_of_model > asked_of_step or any(map(each.shares_file, self.written)):
                others = [*self.outputs.values(), *self.written]
                taken = {other.table.lower() for other in others if each.shares_file(other)}
                stem = "_".join(filter(None, (run.algorithm.name(), _metric(run), name))).lower()
                tables = (stem if n == 1 else f"{stem}_{n}" for n in count(1))
                named[name] = replace(each, table=next(table for table in tables if table not in taken))
        return named


def _metric(run: Run) -> str:
    """The step's `METRIC`, given or by default; empty if its algorithm has none."""
    definition = run.algorithm.parameterDefinition("METRIC")
    return "" if definition is None else str(run.raw("METRIC") or definition.defaultValue() or "")


def _levels(run: Run) -> list[list[QgsExpressionContextScope]]:
    """The scopes of the model that the run is a step of, then of any that this model is a step of.

    Each level is the model as an algorithm, the model, the step, and the step's inputs. A context that a script uses
    again still has those of earlier runs beneath, whose step is not the algorithm above it.
    """
    context = run.context.expressionContext()
    scopes = [context.scope(n) for n in range(context.scopeCount())]
    levels = []
    step = run.algorithm.id()
    for end in reversed([n for n, scope in enumerate(scopes) if scope.name() == STEP_INPUTS and n >= 3]):
        level = scopes[end - 3 : end + 1]
        if level[2].variable("algorithm_id") != step:
            break
        levels.append(level)
        step = level[0].variable("algorithm_id")
    return levels


def model_of(run: Run) -> ModelRun | None:
    """The run of the model that this run is a step of, if it is one."""
    levels = _levels(run) if run.feedback.inherits("QgsProcessingMultiStepFeedback") else []
    if not levels:
        return None
    model = run.feedback.property(PROPERTY)
    if model is None:
        model, *outer = (_begin(level, run.context) for level in levels)
        model.outer = outer
        run.feedback.setProperty(PROPERTY, model)
    return model


def layers_in_scope(run: Run) -> Iterator[Source]:
    """The layers that a step's model was given or has made, by any provider's algorithms."""
    for level in _levels(run):
        scope = level[3]
        for name in scope.variableNames():
            if scope.hasVariable(f"{name}_minx"):  # only a layer has an extent
                yield from sources_of(f"the model's layer {name}", scope.variable(name), run.context)


def _begin(level: list[QgsExpressionContextScope], context: QgsProcessingContext) -> ModelRun:
    """A model's run, with the title, inputs and outputs that it was given. `level` is one of `_levels`."""
    algorithm, details = level[:2]
    given = QgsExpressionContext()
    given.appendScope(QgsExpressionContextScope(algorithm))

    def value(name: str) -> object:
        return plain(QgsExpression(f"parameter({QgsExpression.quotedString(name)})").evaluate(given))

    run = ModelRun(str(value("SCENARIO") or details.variable("model_name") or ""))
    model = _definition(algorithm, details)
    for definition in model.parameterDefinitions():
        name = definition.name()
        if _is_unread_folder(model, definition):
            continue
        if definition.type() in DATA_TYPES:
            run.inputs += sources_of(f"the model's input {name}", value(name), context)
        elif definition.isDestination() and _is_ours(model, definition):
            label = f"'{definition.description()}'"
            destination = parse(label, definition, value(name), context)
            if destination is not None:
                run.outputs[f"'{name}'" if label in run.outputs else label] = destination
    return run


def _is_unread_folder(model: QgsProcessingModelAlgorithm, definition: QgsProcessingParameterDefinition) -> bool:
    """Whether a model's input is a folder from which no events are imported, as one that takes the outputs is."""
    if definition.type() != "file" or definition.behavior() != QgsProcessingParameterFile.Behavior.Folder:
        return False
    imports = (step for step in model.childAlgorithms().values() if step.algorithmId() == "blastimpact:importevents")
    given = (source.parameterName() for step in imports for source in step.parameterSources().get("INPUT", ()))
    return definition.name() not in given


def _is_ours(model: QgsProcessingModelAlgorithm, output: QgsProcessingParameterDefinition) -> bool:
    """Whether a model's output comes from one of our algorithms. Older models name the step in the output's name."""
    steps = model.childAlgorithms()
    step = output.metadata().get("_modelChildId") or output.name().partition(":")[0]
    return step in steps and steps[step].algorithmId().startswith("blastimpact:")


def _definition(
    algorithm: QgsExpressionContextScope, details: QgsExpressionContextScope
) -> QgsProcessingModelAlgorithm:
    """The model itself; or an empty one, for a model in the designer that was never saved."""
    known = QgsApplication.processingRegistry().algorithmById(algorithm.variable("algorithm_id") or "")
    if isinstance(known, QgsProcessingModelAlgorithm):
        return known
    model = QgsProcessingModelAlgorithm()
    path = plain(details.variable("model_path"))
    if path and str(path).endswith(".model3"):
        model.fromFile(path)
    return model
