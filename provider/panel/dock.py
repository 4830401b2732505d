"""The what-if dock: it holds the trial, has the engine run it, and shows what comes back."""

from __future__ import annotations

import html
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from qgis.core import Qgis, QgsCoordinateReferenceSystem, QgsGeometry, QgsMessageLog, QgsPointXY, QgsProject
from qgis.gui import QgsDockWidget, QgsMapCanvas
from qgis.PyQt.QtCore import QTimer, QUrl
from qgis.PyQt.QtWidgets import QWidget

from ...engine.errors import InputError, spell
from ...engine.formats.features import Features
from ...engine.studies.whatif import report as words
from ...engine.studies.whatif.assessment import WhatIf, explore
from ...engine.studies.whatif.trial import DESIGN, Trial
from .. import site
from ..read.vectors import to_wkt
from ..resources import tr
from ..write.vectors import geometry_of
from .form import Form
from .inputs import Inputs, label_of
from .keep import Keeping
from .layers import preview_layers
from .overlay import Overlay
from .site_box import SiteBox
from .tool import DRAW, EXPLORE, PLACE, REACH, Tool
from .worker import Worker

PAUSE = 30  # ms in which changes gather before work starts


class WhatIfDock(QgsDockWidget):
    """The what-if panel. `found` is the result of the `trial` as it stands, or else None."""

    def __init__(self, canvas: QgsMapCanvas, project: QgsProject, parent: QWidget | None = None) -> None:
        super().__init__(tr("What if"), parent)
        self.setObjectName("BlastImpactWhatIf")
        self.canvas, self.project = canvas, project
        self.inputs = Inputs(project, self)
        self.site_box = SiteBox(self.inputs)
        self.form = Form(self.site_box)
        self.overlay = Overlay(canvas)
        self.tool = Tool(self.overlay)
        self.worker, self.inspector = Worker(self), Worker(self)
        self.trial: Trial | None = None
        self.found: WhatIf | None = None
        self.keeping: Keeping | None = None
        self._blasts: Features | None = None
        self._inspected: int | None = None
        self._site_timer = self._timer(self._read_site)
        self._trial_timer = self._timer(self._calculate)
        self._outside_signals = [
            (canvas.extentsChanged, self.overlay.render),
            (canvas.destinationCrsChanged, self.overlay.render),
            (canvas.mapToolSet, self._show_mode),
            (project.cleared, self._clear),
            (project.readProject, self._site_changed),
            (project.layersAdded, self._layers_changed),
            (project.layersRemoved, self._layers_changed),
        ]
        self._fingerprint: object = None
        self._closed, self._had_tool = True, False  # as they were when the panel last went out of sight
        self.overlay.hide()
        self.setWidget(self.form)
        self._connect()

    def _timer(self, slot: Callable[[], None]) -> QTimer:
        """A timer that calls `slot` once, `PAUSE` after it was last started."""
        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.setInterval(PAUSE)
        timer.timeout.connect(slot)
        return timer

    def _connect(self) -> None:
        form, tool = self.form, self.tool
        for signal, slot in (
            *self._outside_signals,
            *((box.valueChanged, partial(self._typed, name)) for name, box in form.design.items()),
            *((button.clicked, partial(self._use, mode)) for mode, button in self._buttons.items()),
            (form.blast.activated, self.pick),
            (form.mapped.activated, lambda: self.set_trial(self.trial)),
            (form.bund.valueChanged, lambda height: self._amend(bund_height=height)),
            (form.no_bund.clicked, lambda: self._amend(bunds=())),
            (form.keep.clicked, self.keep),
            (form.name.returnPressed, self.keep),
            (tool.moved, self.move_to),
            (tool.turned, self._turn_to),
            (tool.placed, self.place),
            (tool.clicked, self._click),
            (tool.drawn, self.add_bund),
            (tool.ended, partial(self._use, EXPLORE)),
            (self.inputs.changed, self._site_changed),
            (self.worker.done, self._show),
            (self.worker.failed, self._fail),
            (self.inspector.done, self._show_working),
            (self.inspector.failed, self._fail),
            (self.visibilityChanged, self._follow_visibility),
        ):
            signal.connect(slot)
        site.watchers.append(self._site_changed)

    def close_down(self) -> None:
        """Leave nothing running, connected or drawn."""
        site.watchers.remove(self._site_changed)
        self.visibilityChanged.disconnect(self._follow_visibility)
        for signal, slot in self._outside_signals:
            signal.disconnect(slot)
        self._suspend()
        for worker in (self.worker, self.inspector):
            worker.close()
        if self.keeping is not None:
            self.keeping.cancel()
        self.canvas.scene().removeItem(self.overlay)
        self.tool.deleteLater()

    # The site

    def _follow_visibility(self, visible: bool) -> None:
        """The preview shows only while the panel does: not once it is closed, hidden or behind another panel's tab."""
        if visible and not self.overlay.isVisible():
            self._resume()
        elif not visible:
            self._closed = self.isHidden()
            if self.overlay.isVisible():
                self._had_tool = self.canvas.mapTool() is self.tool
                self._suspend()

    def _resume(self) -> None:
        """Show the preview and read the site again, when the panel comes into sight."""
        self.overlay.show()
        if self._closed:
            known = site.Site(self.project)
            self.site_box.setCollapsed(bool(known.layer("RECEIVERS")) and not known.is_empty(known.layer("RECEIVERS")))
        self._site_changed()
        if self._closed or self._had_tool:
            self._use(EXPLORE)

    def _suspend(self) -> None:
        """Stop all work, and let go of the map and the layers, when the panel goes out of sight."""
        self.overlay.hide()
        for timer in (self._site_timer, self._trial_timer):
            timer.stop()
        self._outdate()
        self.overlay.show_layers({})
        self.inputs.release()
        self.canvas.unsetMapTool(self.tool)

    def _clear(self) -> None:
        """Forget the trial, and cancel any scenario that is being kept, when the project is cleared."""
        if self.keeping is not None:
            self.keeping.cancel()
        self.keeping, self._blasts = None, None
        self.form.kept.hide()
        self.set_trial(None)
        self._site_changed()

    def _layers_changed(self, *_: object) -> None:
        """Only the coming or going of one of the site's own layers matters."""
        if self.overlay.isVisible() and self._fingerprint != self.inputs.fingerprint():
            self._site_changed()
        elif self.overlay.isVisible():
            self.site_box.refresh()

    def _site_changed(self, *_: object) -> None:
        if self.overlay.isVisible():
            self._outdate()
            self._site_timer.start()

    def _read_site(self) -> None:
        """List the site's blasts afresh, and run the trial again or else start from the first blast."""
        self.inputs.forget()
        self.site_box.refresh()
        self._fingerprint = self.inputs.fingerprint()
        problem = ""
        self.inspect(None)
        try:
            self._blasts = self.inputs.blasts()
        except InputError as error:
            self._blasts = None
            problem = spell(error.template, label_of)
        self.form.blast.clear()
        self.form.blast.addItems(self._blasts.titles if self._blasts else [])
        if self.trial is None and self._blasts:
            self.pick(0)
        else:
            self.set_trial(self.trial)
        if problem:
            self.form.hint.setText(problem)

    # The trial

    def set_trial(self, trial: Trial | None) -> None:
        """Show a trial, and start on its results."""
        form = self.form
        self.trial = self.overlay.trial = trial
        self._outdate()
        for name, box in form.design.items():
            value = trial.design.get(name) if trial else None
            box.show_number(value % 360 if value and name == "azimuth" else value)
            box.setEnabled(trial is not None)
        form.no_bund.setEnabled(bool(trial and trial.bunds))
        form.draw.setEnabled(trial is not None)
        if trial is not None and form.blast.currentText() != trial.name:
            if form.blast.findText(trial.name) < 0:
                form.blast.addItems([trial.name])
            form.blast.setCurrentText(trial.name)
        if trial is not None and trial.design.get("charge") is not None:
            self._trial_timer.start()
            return
        form.hint.setText(tr("Type its charge per delay.") if trial else tr("Click New blast, and then the map."))
        self._blank()

    def _blank(self) -> None:
        """Show no results, and cancel a calculation that is about to start."""
        self._trial_timer.stop()
        self.overlay.show_layers({})
        self.form.summary.clear()
        self.form.show_warnings([])
        self.inspect(None)

    def _amend(self, **changes: object) -> None:
        """Change some fields of the trial, if there is one."""
        if self.trial is not None:
            self.set_trial(replace(self.trial, **changes))  # type: ignore[arg-type]

    def _follow(self, trial: Trial) -> None:
        """Take up another blast, with the bunds that are drawn if it is in their CRS."""
        bunds = self.trial.bunds if self.trial and self.trial.crs == trial.crs else ()
        self.set_trial(replace(trial, bunds=bunds, bund_height=self.form.bund.value()))

    def pick(self, row: int) -> None:
        """Start again from one of the site's blasts, as it is in its layer."""
        if self._blasts is not None and row < len(self._blasts):
            try:
                self._follow(Trial.of(self._blasts, row, site.Site(self.project).settings("airblast")))
            except InputError as error:
                self.set_trial(None)
                self.form.hint.setText(spell(error.template, label_of))

    def place(self, point: QgsPointXY) -> None:
        """A new blast, with the last one's design."""
        crs = self.trial.crs if self.trial else to_wkt(self.canvas.mapSettings().destinationCrs())
        shape = QgsGeometry.fromPointXY(self.overlay.from_canvas(point, self.overlay.crs(crs))).asWkb()
        design = self.trial.design if self.trial else dict.fromkeys(DESIGN)
        self._follow(Trial(tr("New blast"), bytes(shape), crs, design))
        self.form.design["charge"].setFocus()
        self.form.design["charge"].selectAll()

    def move_to(self, point: QgsPointXY) -> None:
        """Move the trial to a point of the canvas."""
        if self.trial is not None:
            there = self.overlay.from_canvas(point, self.overlay.crs(self.trial.crs))
            self.set_trial(self.trial.moved_to(there.x(), there.y(), bool(site.Site(self.project).layer("DEM"))))

    def _turn_to(self, point: QgsPointXY) -> None:
        """Turn the trial's face toward a point of the canvas, to the nearest degree."""
        if self.trial is not None:
            self.set_trial(self.trial.changed(azimuth=float(round(self.overlay.azimuth_to(self.trial, point)) % 360)))

    def _typed(self, name: str, _: float) -> None:
        if self.trial is not None:
            self.set_trial(self.trial.changed(**{name: self.form.design[name].number()}))

    def add_bund(self, points: Sequence[QgsPointXY]) -> None:
        """Add a bund to the trial, along points of the canvas."""
        if self.trial is not None:
            line = QgsGeometry.fromPolylineXY(
                [self.overlay.from_canvas(p, self.overlay.crs(self.trial.crs)) for p in points]
            )
            self._amend(bunds=(*self.trial.bunds, bytes(line.asWkb())))

    # The mouse

    @property
    def _buttons(self) -> dict[str, QWidget]:
        return {EXPLORE: self.form.explore, PLACE: self.form.place, DRAW: self.form.draw}

    def _use(self, mode: str, _: bool = False) -> None:
        """Make ours the map's tool, in one of its modes."""
        self.tool.set_mode(mode)
        self.canvas.setMapTool(self.tool)
        self._show_mode()

    def _show_mode(self, *_: object) -> None:
        for mode, button in self._buttons.items():
            button.setChecked(self.canvas.mapTool() is self.tool and self.tool.mode == mode)

    def _nearest(
        self, point: QgsPointXY, shapes: Sequence[QgsGeometry], crs: QgsCoordinateReferenceSystem
    ) -> tuple[float, int]:
        """The distance in pixels to the nearest of some shapes, and which that is."""
        here = QgsGeometry.fromPointXY(self.overlay.from_canvas(point, crs))
        pixel = self.canvas.mapUnitsPerPixel()
        row = min(range(len(shapes)), key=lambda row: shapes[row].distance(here))
        near = self.overlay.to_canvas(crs).transform(shapes[row].nearestPoint(here).asPoint())
        return near.distance(point) / pixel, row

    def _click(self, point: QgsPointXY) -> None:
        """Inspect the receiver under a click, or else pick the blast under it, or else stop inspecting."""
        receivers, crs = self._receivers()
        if receivers:
            gap, row = self._nearest(point, receivers, crs)
            if gap <= REACH:
                self.inspect(row)
                return
        if self._blasts:
            blasts = [geometry_of(data) for data in self._blasts.geometries]
            gap, row = self._nearest(point, blasts, self.overlay.crs(self._blasts.crs))
            if gap <= REACH:
                self.pick(row)
                return
        self.inspect(None)

    def _receivers(self) -> tuple[list[QgsGeometry], QgsCoordinateReferenceSystem]:
        """The shapes of the receivers that the preview shows, and their CRS."""
        layer = self.overlay.layers.get("RESULTS")
        if layer is None:
            return [], QgsCoordinateReferenceSystem()
        return [feature.geometry() for feature in layer.getFeatures() if feature.hasGeometry()], layer.crs()

    # The results

    def _outdate(self) -> None:
        """What is shown is of an earlier trial, and must look it."""
        self.found, self.overlay.stale = None, True
        for worker in (self.worker, self.inspector):
            worker.drop()
        for widget in (self.form.summary, self.form.receiver):
            widget.setEnabled(False)
        self.form.hint.setText(tr("Working…"))
        self.overlay.update()

    def _calculate(self) -> None:
        """Start the worker on the trial, unless the site is about to be read again."""
        if self.trial is not None and self.overlay.isVisible() and not self._site_timer.isActive():
            trial = self.trial
            read = self.inputs.reader(trial)
            mapped = self.form.mapped.currentData()
            self.worker.start(lambda listener: explore(read(), trial, mapped, listener))

    def _show(self, found: WhatIf) -> None:
        self.found = found
        form = self.form
        self.overlay.show_layers(preview_layers(found.layers))
        form.summary.setText(words.summary(found, label_of))
        form.show_warnings(words.warnings(found, label_of))
        preview = tr("This blast alone. The contours are a preview, in {:g} m cells; the receivers are exact.")
        form.hint.setText(preview.format(found.cell) if found.cell else "")
        form.summary.setEnabled(True)
        self.inspect(self._inspected)

    def _fail(self, problem: str) -> None:
        QgsMessageLog.logMessage(problem, "Blast Impact", Qgis.MessageLevel.Critical)
        self._blank()
        self.form.hint.setText(tr("The calculation failed. The Log Messages panel has the details."))

    def inspect(self, receiver: int | None) -> None:
        """Show one receiver's section and terms, and keep them up with the trial."""
        shapes, crs = self._receivers() if receiver is not None else ([], None)
        self._inspected = self.overlay.inspected = None
        found = self.found
        self.inspector.drop()
        if receiver is not None and receiver < len(shapes):
            self._inspected = receiver
            self.overlay.inspected = self.overlay.to_canvas(crs).transform(shapes[receiver].pointOnSurface().asPoint())
            if found is not None:
                self.inspector.start(lambda _: words.working(found, receiver))
        else:
            self.form.receiver.hide()
        self.overlay.update()

    def _show_working(self, working: words.Working | None) -> None:
        if working is not None:
            self.form.show_receiver(*working)
            self.form.receiver.setEnabled(True)

    # Keeping

    def keep(self) -> None:
        """Keep the trial as a named scenario.

        It runs the trial afresh, so it need not wait for the preview. Every click gets an answer.
        """
        if self.keeping is not None:
            self._show_keeping(
                tr("Still keeping “{}”. Click Keep again when that is done.").format(html.escape(self.keeping.name))
            )
            return
        if self.trial is None:
            self._show_keeping(tr("There is no blast to keep."))
            return
        key = self.form.mapped.currentData()
        try:
            self.keeping = Keeping(self.project, self.form.name.text().strip(), key, self)
        except InputError as error:
            self._show_keeping(html.escape(str(error)))
            return
        self._show_keeping(tr("Keeping…"))
        self.form.name.clear()
        self.keeping.ended.connect(partial(self._kept, self.keeping))
        self.keeping.start(self.trial, self.inputs.usable(key))

    def _kept(self, kept: Keeping, problem: str) -> None:
        """Say how keeping ended. `problem` is empty if it succeeded."""
        self.keeping = None
        link = f'<a href="{html.escape(QUrl.fromLocalFile(str(kept.report)).toString())}">{tr("Open its report.")}</a>'
        text = tr("Kept as the group “{}”, unticked.").format(html.escape(kept.name))
        lost = tr("The project is not saved, so its files are temporary.") if kept.temporary else ""
        self._show_keeping(html.escape(f"{tr('Not kept.')} {problem}") if problem else f"{text} {link} {lost}")

    def _show_keeping(self, markup: str) -> None:
        self.form.kept.setText(markup)
        self.form.kept.show()
