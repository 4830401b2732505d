"""QGIS without a window, with this checkout loaded as the plugin. Tests, benchmarks and tools all start here."""

from __future__ import annotations

import atexit
import importlib.util
import os
import shutil
import sys
import tempfile
from functools import lru_cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


def import_package() -> None:
    """Make the checkout importable as `blastimpact`, whatever its folder is called."""
    spec = importlib.util.spec_from_file_location(
        "blastimpact", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    if "blastimpact" not in sys.modules and spec and spec.loader:
        sys.modules["blastimpact"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["blastimpact"])


@lru_cache(maxsize=1)
def start() -> Any:
    """Start QGIS in an empty profile, and return the application and the plugin."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    profile = tempfile.mkdtemp(prefix="blastimpact-profile-")
    atexit.register(shutil.rmtree, profile, ignore_errors=True)
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
    os.environ.setdefault("XDG_RUNTIME_DIR", profile)
    from qgis.core import QgsApplication
    from qgis.PyQt.QtCore import QSettings

    QSettings.setPath(QSettings.Format.NativeFormat, QSettings.Scope.UserScope, profile)
    application = QgsApplication([], True, profile)
    application.initQgis()
    sys.path.append(os.path.join(QgsApplication.pkgDataPath(), "python", "plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    import_package()
    plugin = sys.modules["blastimpact"].classFactory(None)
    plugin.initProcessing()
    return application, plugin


def leave(status: int = 0) -> None:
    """Exit without Qt's teardown, in which a standalone QGIS can crash."""
    sys.stdout.flush()
    sys.stderr.flush()
    atexit._run_exitfuncs()
    os._exit(status)
