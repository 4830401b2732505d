"""The models that ship with the plugin."""

import pytest
from pytest import approx
from started import PROVIDER
from support import blast, run, spots


@pytest.mark.parametrize(
    ("what", "algorithm", "field"), [("plant", "plantnoise", "gbn_dba"), ("tunnels", "tunnelling", "tun_dba")]
)
def test_the_full_assessment_models_give_what_their_steps_do(what, algorithm, field, example):
    name = f"Full assessment with {what}"
    outputs = [d.name() for d in PROVIDER.algorithm(name).destinationParameterDefinitions()]
    site = {"RECEIVERS": example["receivers"], "DEM": example["dem"]}
    result = run(name, *outputs, BLASTS=example["blasts"], **{what.upper(): example[what]}, **site)
    assert [result.rows(output)[0]["unit"] for output in sorted(outputs) if "contours" in output] == [
        "dB",
        "dB",
        "dB(A)",
        "mm/s",
    ]
    for own, source, column in (
        ("airblast", "blasts", "air_dba"),
        ("vibration", "blasts", "ppv_pred"),
        (algorithm, what, field),
    ):
        assert result.column(column, "gbn:Receiver results") == approx(
            run(own, INPUT=example[source], **site).column(column)
        )


def test_blasts_alone_give_all_four_metrics(example):
    name, site = "Full assessment of blasts", {"RECEIVERS": example["receivers"], "DEM": example["dem"]}
    outputs = [d.name() for d in PROVIDER.algorithm(name).destinationParameterDefinitions()]
    result = run(name, *outputs, BLASTS=example["blasts"], **site)
    drawn = {(row["metric"], row["unit"]) for output in outputs if "contours" in output for row in result.rows(output)}
    assert drawn == {("dBL", "dB"), ("dBA", "dB"), ("PPV", "mm/s"), ("dBA", "dB(A)")}
    for own, column in (
        ("airblast", "air_dbl"),
        ("airblast", "air_dba"),
        ("vibration", "ppv_pred"),
        ("vibration", "ppv_dba"),
    ):
        alone = run(own, INPUT=example["blasts"], METRIC="dBA", **site)
        assert result.column(column, "gbn:Receiver results") == approx(alone.column(column))


def test_the_models_are_valid_in_the_designer():
    models = [algorithm for algorithm in PROVIDER.algorithms() if algorithm.group() == "Models"]
    assert [model.validate() for model in models] == [(True, [])] * 5


def test_the_calibration_model_gives_what_its_steps_do(example):
    site = {"RECEIVERS": example["receivers"], "DEM": example["dem"]}
    result = run(
        "Calibrate, predict and limit the charge",
        "dbl:Receiver results",
        "charge:Charges",
        LOG=example["monitoring"],
        BLASTS=example["blasts"],
        **site,
    )
    fits = {**run("fitvibration", INPUT=example["monitoring"]), **run("fitairblast", INPUT=example["monitoring"])}
    law = {name: fits[name] for name in ("PPV_K", "PPV_B", "PPV_SIGMA", "AIR_K", "AIR_A", "AIR_SIGMA")}
    by_hand = run(
        "chargelimit",
        INPUT=example["blasts"],
        MODEL="cube root",
        SHIELDING=False,
        CRITERION="AS 2187.2 long term",
        **law,
        **site,
    )
    assert result.column("max_charge", "charge:Charges") == approx(by_hand.column("max_charge"))
    assert all(result.column("ppv_prob", "dbl:Receiver results")) and all(
        result.column("air_prob", "dbl:Receiver results")
    )


def test_a_models_choices_reach_its_steps(example):
    site = {"BLASTS": blast(charge=0.5), "RECEIVERS": spots((300, 0))}
    chosen = {"AIR_CRITERION": "Canada", "PPV_CRITERION": "BS 6472-2", "GBN_CRITERION": "FTA infrequent"}
    for parameters, limits in (({}, [115, 5, 65]), (chosen, [128, 6, 43])):
        plant = blast(equipment="drilling rig")
        result = run("Full assessment with plant", "gbn:Receiver results", PLANT=plant, **site, **parameters)
        assert [result.one(f"{p}_limit", "gbn:Receiver results") for p in ("air", "ppv", "gbn")] == limits
    name, output = "Calibrate, predict and limit the charge", "dbl:Receiver results"
    median = run(name, output, LOG=example["monitoring"], CONFIDENCE=50, **site)
    assert median.one("ppv_pred", output) == approx(median.one("ppv_median", output))
