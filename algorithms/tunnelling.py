"""Ground-borne noise and vibration from tunnelling machines."""

from __future__ import annotations

from typing import Any

from ..engine import constants as c
from ..engine.mapping.scale import Scale
from ..provider import parameters as p
from ..provider import shared
from ..provider.base import Algorithm
from ..provider.run import Run

USUAL = {"dBA": (35, 40, 45, 50, 55, 60, 65), "PPV": (0.05, 0.1, 0.3, 1, 3)}


class Tunnelling(Algorithm):
    key, title, section = "tunnelling", "Tunnelling noise and vibration", "predict"
    keywords = "tunnel,TBM,roadheader,ground-borne,noise,PPV,schedule,relocation,animation"
    description = (
        "Ground-borne noise and vibration from TBMs and roadheaders as they advance, after Speakman and Lyons.\nEach"
        " alignment is a line drawn in the direction of the drive, with its axis's Z or a depth, and the site's k and"
        " alpha. The paper publishes no constants; without them, choose the TRL 429 law.\nWith a start date and a rate,"
        " machines that work at once are summed, and each receiver gets its days over the limit. The contours per time"
        " step play in the Temporal Controller."
    )

    def declare(self) -> list[Any]:
        drive: dict[str, Any] = {"per": "INPUT"}
        sources = p.layer(
            "INPUT",
            "Alignments",
            "Lines with Z or a 'depth', and 'machine', 'k', 'alpha', 'start' and 'rate'.",
            (p.LINE,),
            False,
        )
        common = [
            p.choice("METRIC", "Metric", "What is contoured and judged: noise in dB(A), or PPV in mm/s.", USUAL),
            p.choice("LAW", "Law", "The site's own K and α, or the general TRL 429 law.", ["site", "TRL 429"]),
            p.number(
                "TUN_K",
                "Site constant K",
                "PPV times distance, in mm/s × m, from measurements.",
                positive=True,
                **drive,
            ),
            p.number(
                "TUN_ALPHA",
                "Ground damping α (1/m)",
                "From measurements, 0 to 0.1 per metre. 0 is the cautious value.",
                0,
                high=2,
                **drive,
            ),
            p.choice(
                "MODE",
                "Mode",
                "Simultaneous sums the machines working at each moment. Consecutive takes the loudest.",
                ["simultaneous", "consecutive"],
            ),
        ]
        rare = [
            p.moment("AT", "At one moment", "Levels at this moment, in place of the maximum over the job."),
            shared.depth(None),
            p.number(
                "RADIUS", "Tunnel radius (m)", "Distances run from the wall; usually 2 to 8 m.", 0, high=30, **drive
            ),
            p.number(
                "FREQUENCY",
                "Dominant frequency (Hz)",
                "For the A-weighting; 80 to 100 Hz in the paper.",
                c.TUNNEL_FREQUENCY,
                1,
                2000,
                **drive,
            ),
            p.number(
                "CREST",
                "Crest factor",
                "PPV over rms velocity; 1.41 for a steady tone, which is cautious.",
                c.CREST,
                1,
                20,
            ),
            p.number(
                "RADIATION",
                "Velocity to noise (dB)",
                "Added to 20 log10 of rms mm/s; published as 93 dB.",
                c.RADIATION_DB,
                high=150,
            ),
            p.layer(
                "ZONES",
                "Ground zones",
                "Polygons with their own 'k' and 'alpha', for one 'machine' or for all.",
                (p.POLYGON,),
            ),
            p.layer("MACHINES", "Machines", "A table of machine, with any of k, alpha, frequency, radius and rate."),
            p.moment("START", "Start", "For drives with no 'start' of their own."),
            p.number(
                "RATE",
                "Advance rate (m per day)",
                "Empty takes 20 for a TBM and 6 for a roadheader.",
                positive=True,
                **drive,
            ),
            p.choice("WORKING_DAYS", "Working days", "Machines run round the clock on these days.", c.WORKING_WEEKS),
            shared.holidays("Other days with no work."),
            p.number(
                "TIME_STEP", "Time step (days)", "For the timeline and the animation; usually 1 or 7.", 1, 0.01, 3660
            ),
            p.number(
                "COST_PER_DAY",
                "Cost per receiver-day",
                "Such as a night's relocation, in any currency.",
                per="RECEIVERS",
            ),
            shared.foundation(),
            *shared.fitted_range("distance (m)"),
        ]
        return [
            *shared.prediction(
                sources, common, rare, ["GBN", "PPV"], "In the metric's unit: usually 35 to 65 dB(A).", "35 40 45"
            ),
            p.sink("TIMELINE", "Timeline", "Each receiver's maximum in each time step."),
            p.sink("DAILY", "Receivers over the limit per day", "A row per date, with the cost."),
            p.sink("STEP_CONTOURS", "Contours per time step", "Lines that play in the Temporal Controller.", p.LINE),
            p.sink(
                "DAYS_BANDS", "Days over the limit, as bands", "Polygons of the time spent over the limit.", p.POLYGON
            ),
            p.raster_output(
                "DAYS_RASTER", "Days over the limit, as a raster", "A GeoTIFF of the time spent over the limit."
            ),
            p.value("RECEIVER_DAYS", "Receiver-days over the limit"),
            p.value("COST", "Cost of those days"),
        ]

    def perform(self, run: Run) -> None:
        from ..provider.maps import MAP_OUTPUTS
        from ..provider.programme import TIME_MAPS, Programme
        from ..provider.read.layers import read_located
        from ..provider.read.tunnels import read_tunnelling
        from ..provider.study import Study

        metric, zones = run.choice("METRIC"), read_located(run, "ZONES", "zones")
        study = Study(run, "tun", ["PPV" if metric == "PPV" else "GBN"], [zones], period="night")
        daytime = sorted(
            {rule.criterion for rule in study.rules if rule.period == "day"}
            - {r.criterion for r in study.rules if r.period == "night"}
        )
        if daytime:
            run.warn(
                f"{', '.join(daytime)}: these are daytime limits, but tunnelling runs round the clock. Set a night"
                " limit too."
            )
        levelled = study.layer is not None and (study.layer.has("elevation") or study.site.shapes(study.layer)[0].has_z)
        model = read_tunnelling(
            study.site, zones, run.given("DEM") or run.wants(*MAP_OUTPUTS, *TIME_MAPS) or not levelled
        )
        at = run.moment("AT")
        basis = ("inside buildings, " if metric == "dBA" else "") + (
            f"at {at:%Y-%m-%d %H:%M}" if at else "the maximum over the job"
        )
        scale = Scale("Tunnelling noise", metric, "dB(A)", USUAL[metric], basis=basis)
        if metric == "PPV":
            scale = Scale("Tunnelling vibration", metric, "mm/s", USUAL[metric], True, basis)
        receivers = study.receivers("FOUNDATION")
        study.plan(model, scale, TIME_MAPS, budget=600_000)
        programme = Programme(study, model)
        if receivers is not None:
            programme.assess(receivers)
        study.draw(model, 65)
        programme.draw()
        if run.wants("REPORT"):
            from ..engine.report.tunnelling import tunnelling_report

            run.outputs.text(
                "REPORT", tunnelling_report(study.findings(), model, receivers, programme.daily, run.values)
            )
