"""What the allowable charge's report prints."""

from pathlib import Path

from pytest import approx
from report_page import Page
from support import blast, layer, point, run


def test_the_charge_report_rounds_toward_safety_and_owns_up():
    houses = layer(
        (point(60, 0), {"id": "Keep", "use": "heritage"}), (point(400, 0), {"id": "Mill", "use": "home", "lim_ppv": 50})
    )
    design = blast(charge=1.0, diameter=89, stemming=3, burden=3, model="cube root")
    site = {
        "CRITERION": "BS 6472-2",
        "AIR_CRITERION": "ANZEC",
        "CONFIDENCE": 50,
        "AIR_K": 20,
        "REPORT_RECEIVERS": "Keep, Mill",
    }
    result = run("chargelimit", "REPORT", INPUT=design, RECEIVERS=houses, **site)
    text = Page(result["REPORT"]).text
    assert result.one("min_burden") == approx(17 * 0.089, abs=2e-3) and " 1.52 " in text
    assert "its own limit replaces the stricter 6" in result.one("chg_note") and "What Mill alone allows" in text
    assert "Not judged, as no limit applies: Keep" in text and 'class="pass"' not in Path(result["REPORT"]).read_text()
