"""Build the Model Designer models that ship with the plugin."""

from __future__ import annotations

from typing import Any, NamedTuple

import headless

headless.start()

from qgis.core import (  # noqa: E402
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.PyQt.QtCore import QPointF  # noqa: E402

from blastimpact.provider.resources import MODELS  # noqa: E402


class Input(NamedTuple):
    name: str
    default: Any = None


class Expression(NamedTuple):
    text: str


class Result(NamedTuple):
    step: str
    name: str


class Model:
    def __init__(self, title: str, description: str) -> None:
        self.model = QgsProcessingModelAlgorithm(title, "Models", "models")
        self.model.setHelpContent({"ALG_DESC": description, "SHORT_DESCRIPTION": description})
        self.order: list[str] = []

    def input(
        self,
        name: str,
        label: str,
        algorithm: str,
        parameter: str,
        required: bool = False,
        default: Any = None,
        advanced: bool = False,
    ) -> Input:
        """An input that copies an algorithm's parameter, tooltip and all."""
        original = (
            QgsApplication.processingRegistry().algorithmById(f"blastimpact:{algorithm}").parameterDefinition(parameter)
        )
        definition = original.clone()
        definition.setName(name)
        definition.setDescription(label)
        flags = definition.flags() & ~definition.Flag.FlagAdvanced
        if advanced:
            flags |= definition.Flag.FlagAdvanced
        definition.setFlags(flags & ~definition.Flag.FlagOptional if required else flags)
        definition.setIsDynamic(False)
        if default is not None:
            definition.setDefaultValue(default)
        component = QgsProcessingModelParameter(name)
        component.setPosition(QPointF(140, 50 + 62 * len(self.order)))
        self.model.addModelParameter(definition, component)
        self.order.append(name)
        self.model.setParameterOrder(self.order)
        return Input(name, default)

    def step(self, key: str, algorithm: str, title: str, outputs: dict[str, str], **parameters: Any) -> None:
        source, row = QgsProcessingModelChildParameterSource, len(self.model.childAlgorithms())
        child = QgsProcessingModelChildAlgorithm(f"blastimpact:{algorithm}")
        child.setChildId(key)
        child.setDescription(title)
        child.setPosition(QPointF(500 + 70 * row, 70 + 135 * row))
        for name, value in parameters.items():
            if isinstance(value, Input) and value.default is not None:
                # A script that omits a model's input gets the step's default from QGIS 3.22, not the model's.
                child.addParameterSources(name, [source.fromExpression(f"coalesce(@{value.name}, {value.default!r})")])
            elif isinstance(value, Expression):
                child.addParameterSources(name, [source.fromExpression(value.text)])
            elif isinstance(value, Input):
                child.addParameterSources(name, [source.fromModelParameter(value.name)])
            else:
                child.addParameterSources(
                    name,
                    [source.fromChildOutput(*value) if isinstance(value, Result) else source.fromStaticValue(value)],
                )
        for definition in child.algorithm().parameterDefinitions():  # the designer marks a step red if any is unset
            optional = definition.isDestination() or definition.flags() & definition.Flag.FlagOptional
            if definition.name() not in parameters and not optional:
                child.addParameterSources(definition.name(), [source.fromStaticValue(definition.defaultValue())])
        made = {}
        for place, (name, label) in enumerate(outputs.items()):
            made[label] = QgsProcessingModelOutput(label, label)
            made[label].setChildId(key)
            made[label].setChildOutputName(name)
            made[label].setPosition(QPointF(1100, 50 + 135 * row + 45 * place))
        child.setModelOutputs(made)
        self.model.addChildAlgorithm(child)

    def save(self, name: str) -> None:
        self.model.updateDestinationParameters()
        if not self.model.toFile(str(MODELS / f"{name}.model3")):
            raise OSError(f"{name} cannot be saved")

    def blast_site(self) -> tuple[Input, Input, Input]:
        return (
            self.input("BLASTS", "Blasts", "airblast", "INPUT"),
            self.input("RECEIVERS", "Receivers", "airblast", "RECEIVERS", required=True),
            self.input("DEM", "Terrain (DEM)", "airblast", "DEM"),
        )


def assessment(ground_borne: str) -> None:
    """`ground_borne` is the algorithm that gives the ground-borne noise."""
    what = {"plantnoise": "plant", "tunnelling": "tunnels", "vibration": "blasts"}[ground_borne]
    model = Model(
        "Full assessment of blasts" if what == "blasts" else f"Full assessment with {what}",
        f"Contours of dBL, dBA, PPV and ground-borne noise from {what}, one table of receivers with all their results,"
        " and their reports. A receiver is drawn as over its limit where any effect is.",
    )
    blasts, receivers, dem = model.blast_site()
    barriers = model.input("BARRIERS", "Barriers and buildings", "airblast", "BARRIERS")
    sources = blasts if what == "blasts" else model.input(what.upper(), what.capitalize(), ground_borne, "INPUT")
    air = model.input("AIR_CRITERION", "Airblast criterion", "airblast", "CRITERION", default="AS 2187.2 long term")
    ppv = model.input("PPV_CRITERION", "Vibration criterion", "vibration", "CRITERION", default="AS 2187.2 long term")
    if what == "blasts":
        noise = {
            "LIMIT": model.input("GBN_LIMIT", "Ground-borne noise limit (dB(A))", "chargelimit", "GBN_LIMIT"),
            "NOISE_FREQUENCY": model.input("FREQUENCY", "Frequency of the noise (Hz)", "vibration", "NOISE_FREQUENCY"),
        }
    else:
        usual = "Hong Kong ground-borne" if what == "plant" else "FTA frequent"
        noise = {
            "CRITERION": model.input(
                "GBN_CRITERION", "Ground-borne criterion", "plantnoise", "CRITERION", default=usual
            )
        }

    def advanced(algorithm: str, **labels: str) -> dict[str, Input]:
        return {name: model.input(name, label, algorithm, name, advanced=True) for name, label in labels.items()}

    ground_law = {"LAWS": model.input("LAWS", "Vibration laws, from the fit", "vibration", "LAWS")}
    air_law = {"AIR_LAWS": model.input("AIR_LAWS", "Airblast laws, from the fit", "airblast", "AIR_LAWS")}
    confidence = model.input("CONFIDENCE", "Confidence, for blasts (%)", "vibration", "CONFIDENCE")
    scenario = model.input("SCENARIO", "Scenario", "airblast", "SCENARIO")
    ground_law |= advanced(
        "vibration", PPV_K="Site constant K", PPV_B="Site exponent B", PPV_SIGMA="Scatter of log10 PPV"
    )
    ground_law["FREQUENCY"] = model.input(
        "PPV_FREQUENCY", "Frequency of the vibration (Hz)", "vibration", "FREQUENCY", advanced=True
    )
    air_law |= advanced("airblast", AIR_SIGMA="Scatter of dBL (dB)")
    told = {
        "SCENARIO": scenario,
        **advanced("airblast", PROJECT="Report: project", CLIENT="Report: client", AUTHOR="Report: prepared by"),
    }
    holes = advanced("airblast", HOLES="Hole pattern")

    def maps(metric: str) -> dict[str, str]:
        return {"CONTOURS": f"{metric} contours", "BANDS": f"{metric} bands"}

    # With no scatter, airblast stays at 50% with a warning, so that a script with only PPV_SIGMA still runs.
    scattered = "@AIR_SIGMA is not null or parameter('AIR_LAWS') is not null"
    loud = {"INPUT": blasts, "DEM": dem, "BARRIERS": barriers, **holes, **air_law, **told}
    loud["CONFIDENCE"] = Expression(f"if({scattered}, coalesce(@CONFIDENCE, 50), 50)")
    outputs = {**maps("dBL"), "REPORT": "Airblast report"}
    model.step("dbl", "airblast", "Air overpressure (dBL)", outputs, RECEIVERS=receivers, CRITERION=air, **loud)
    model.step("dba", "airblast", "Air overpressure (dBA)", maps("dBA"), METRIC="dBA", **loud)
    shaking = {"INPUT": blasts, "DEM": dem, "CRITERION": ppv, "CONFIDENCE": confidence, **holes, **ground_law, **told}
    if what == "blasts":  # the noise run gives the receivers their PPV too
        model.step("ppv", "vibration", "Ground vibration", maps("PPV"), **shaking)
        noise |= {**shaking, "METRIC": "dBA", "RECEIVERS": Result("dbl", "RESULTS")}
    else:
        outputs = {**maps("PPV"), "REPORT": "Vibration report"}
        model.step("ppv", "vibration", "Ground vibration", outputs, RECEIVERS=Result("dbl", "RESULTS"), **shaking)
        noise |= {"INPUT": sources, "DEM": dem, "RECEIVERS": Result("ppv", "RESULTS"), **told}
    report = "Vibration and noise report" if what == "blasts" else "Ground-borne report"
    outputs = {**maps("Ground-borne"), "RESULTS": "Receiver results", "REPORT": report}
    model.step("gbn", ground_borne, "Ground-borne noise", outputs, **noise)
    model.save(f"assessment_{what}")


def calibration() -> None:
    model = Model(
        "Calibrate, predict and limit the charge",
        "Fits the site's vibration and airblast laws to a log, predicts with them, and finds each blast's largest"
        " charge. Shielding is credited only if the log says how much each reading had.",
    )
    log = model.input("LOG", "Monitoring log, with distance, charge, ppv and dbl", "fitvibration", "INPUT")
    blasts, receivers, dem = model.blast_site()
    ppv = model.input("PPV_CRITERION", "Vibration criterion", "vibration", "CRITERION", default="AS 2187.2 long term")
    air = model.input(
        "AIR_CRITERION", "Airblast criterion", "chargelimit", "AIR_CRITERION", default="AS 2187.2 long term"
    )
    confidence = model.input("CONFIDENCE", "Confidence (%)", "fitvibration", "CONFIDENCE", default=95)
    model.step(
        "fitppv", "fitvibration", "Fit the vibration law", {"REPORT": "Vibration fit"}, INPUT=log, CONFIDENCE=confidence
    )
    model.step(
        "fitair", "fitairblast", "Fit the airblast law", {"REPORT": "Airblast fit"}, INPUT=log, CONFIDENCE=confidence
    )
    site = {"INPUT": blasts, "DEM": dem, "CONFIDENCE": confidence}
    ground, overpressure = {"LAWS": Result("fitppv", "LAWS")}, {"AIR_LAWS": Result("fitair", "LAWS")}
    model.step("ppv", "vibration", "Ground vibration", {"CONTOURS": "PPV contours"}, CRITERION=ppv, **site, **ground)
    # The noise run gives the receivers their PPV too, and judges any lim_gbn as the allowable charge does.
    felt = {"RECEIVERS": receivers, "CRITERION": ppv, "METRIC": "dBA"}
    model.step("gbn", "vibration", "Vibration and noise at the receivers", {}, **felt, **site, **ground)
    outputs = {"CONTOURS": "dBL contours", "RESULTS": "Receiver results"}
    model.step(
        "dbl",
        "airblast",
        "Air overpressure",
        outputs,
        RECEIVERS=Result("gbn", "RESULTS"),
        CRITERION=air,
        **site,
        **overpressure,
    )
    model.step(
        "charge",
        "chargelimit",
        "Allowable charge",
        {"RESULTS": "Charges"},
        RECEIVERS=receivers,
        CRITERION=ppv,
        AIR_CRITERION=air,
        **site,
        **ground,
        **overpressure,
    )
    model.save("calibration")


def events_to_compliance() -> None:
    model = Model(
        "From seismograph events to compliance",
        "Reads a folder of seismograph exports, and checks each monitor against the permit's criteria. A file that"
        " cannot be read keeps the verdict from being a pass.",
    )
    folder = model.input("FOLDER", "Folder of events", "importevents", "INPUT")
    naming = model.input("MONITOR_FROM", "Name each monitor by", "importevents", "MONITOR_FROM", default="location")
    criterion = model.input("CRITERION", "Criterion", "compliance", "CRITERION", default="BS 6472-2")
    air = model.input("AIR_CRITERION", "Second criterion, for airblast", "compliance", "AIR_CRITERION", default="none")
    shared = {
        "CRITERION": criterion,
        "USE": model.input("USE", "Use of the monitored buildings", "compliance", "USE", default="home"),
        "LIMITS": model.input("LIMITS", "Own table of limits", "compliance", "LIMITS"),
        "BACKGROUND": model.input("BACKGROUND", "Background vibration (mm/s)", "importevents", "BACKGROUND", default=0),
    }
    holidays = model.input("HOLIDAYS", "Holidays", "compliance", "HOLIDAYS")
    model.step(
        "events",
        "importevents",
        "Import the events",
        {"REPORT": "Waveforms"},
        INPUT=folder,
        MONITOR_FROM=naming,
        **shared,
    )
    model.step(
        "check",
        "compliance",
        "Check them",
        {"RESULTS": "Events", "SUMMARY": "Monitors", "REPORT": "Compliance report", "VERDICT": "Verdict"},
        INPUT=Result("events", "EVENTS"),
        AIR_CRITERION=air,
        HOLIDAYS=holidays,
        **shared,
    )
    model.save("events_to_compliance")


if __name__ == "__main__":
    assessment("plantnoise")
    assessment("tunnelling")
    assessment("vibration")
    calibration()
    events_to_compliance()
    headless.leave()
