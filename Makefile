# QGIS is "system", which apt installs, or the version of one of conda-forge's builds in environments/.
QGIS := $(if $(PYTHON)$(shell command -v apt-get),system,3.44)
VENVS ?= build
OLDEST_ENV ?= $(VENVS)/oldest

ifeq ($(QGIS),system)
# QGIS's bindings live in the system's Python, which need not be the first python3 on PATH.
PYTHON ?= /usr/bin/python3
ENVS := $(VENVS)
else
ENVS := $(VENVS)/qgis-$(QGIS)
QGIS_ENV ?= $(ENVS)/conda
override PYTHON := $(abspath $(QGIS_ENV))/bin/python
export QGIS_PREFIX_PATH := $(abspath $(QGIS_ENV))
POSTGIS_ENV ?= $(VENVS)/postgis
export BLASTIMPACT_POSTGIS := $(abspath $(POSTGIS_ENV))/bin
export CPL_ZIP_ENCODING := UTF-8
# Another conda environment may be active.
unexport PYTHONPATH PROJ_DATA PROJ_LIB GDAL_DATA GDAL_DRIVER_PATH QT_PLUGIN_PATH
endif

TEST := $(ENVS)/test/bin
LINT := $(ENVS)/lint/bin
ZIP := $(ENVS)/zip/bin
WORKER := $(ENVS)/worker/bin
NOTEBOOK := $(ENVS)/notebook/bin
OLDEST := $(OLDEST_ENV)/bin
# One process for each core. WORKERS=0 runs the tests in pytest's own.
OPTIONS = -n $(or $(WORKERS),auto) --dist loadgroup $(ARGS)
export QT_QPA_PLATFORM ?= offscreen
export PYTHONDONTWRITEBYTECODE := 1

.PHONY: demo test test-engine test-3.44 test-3.40 test-oldest test-shapely-1.7 lint zip bench docs system postgis clean

demo: system
	$(PYTHON) tools/demo.py

test: system postgis $(TEST)/ready $(WORKER)/ready $(NOTEBOOK)/ready
	$(if $(ARGS),,$(NOTEBOOK)/python -m pytest tests/engine)
	BLASTIMPACT_ENVS=$(abspath $(ENVS)) $(TEST)/python -m pytest tests $(OPTIONS)

test-engine: $(NOTEBOOK)/ready
	$(NOTEBOOK)/python -m pytest tests/engine $(ARGS)

test-3.44 test-3.40:
	$(MAKE) test QGIS=$(@:test-%=%)

test-oldest: $(OLDEST)/ready
	$(OLDEST)/python -m pytest tests/engine --ignore tests/engine/api $(ARGS)

# The algorithms on the shapely of the macOS installers up to 3.40, built from its source for the system's GEOS.
test-shapely-1.7: system postgis $(TEST)/ready
	$(TEST)/pip install --quiet --upgrade --no-deps --target $(ENVS)/shapely-1.7 shapely==1.7.0
	PYTHONPATH=$(abspath $(ENVS))/shapely-1.7 $(TEST)/python -m pytest tests/algorithms tests/provider $(OPTIONS)

lint: zip $(LINT)/ready
	$(LINT)/ruff check .
	$(LINT)/ruff format --check .
	rm -rf build/unzipped && $(PYTHON) -m zipfile -e dist/blastimpact.zip build/unzipped
	cd build/unzipped && $(abspath $(LINT))/mypy --config-file $(abspath pyproject.toml) --cache-dir ../mypy -p blastimpact
	cd build/unzipped && $(abspath $(LINT))/lint-imports --no-logo --no-cache $(abspath pyproject.toml)
	$(LINT)/flake8 --select QGS --extend-ignore QGS105,QGS110,QGS2 build/unzipped
	$(LINT)/bandit --quiet --recursive build/unzipped

zip: $(ZIP)/ready
	$(ZIP)/python tools/package.py

bench: system
	$(PYTHON) benchmarks/run.py $(ARGS)

# Rebuilds every generated file: the models, the reference and validation pages, and the strings to translate.
docs: system
	QT_HASH_SEED=0 $(PYTHON) tools/models.py
	$(PYTHON) tools/reference.py
	$(PYTHON) tools/validation.py
	$(PYTHON) tools/translations.py

ifeq ($(QGIS),system)
system:
	@PYTHON=$(PYTHON) sh tools/system.sh

# The tests start a server of their own.
postgis: | system
	@PYTHON=$(PYTHON) sh tools/system.sh postgresql-postgis
else
system: $(QGIS_ENV)/bin/ready

$(QGIS_ENV)/bin/ready: environments/qgis-$(QGIS).yml
	sh tools/conda.sh $< $(abspath $(QGIS_ENV))
	touch $@

postgis: $(POSTGIS_ENV)/bin/ready

$(POSTGIS_ENV)/bin/ready: environments/postgis.yml
	sh tools/conda.sh $< $(abspath $(POSTGIS_ENV))
	touch $@
endif

$(OLDEST)/ready: environments/oldest.yml tools/requirements-oldest.txt
	sh tools/conda.sh $< $(abspath $(OLDEST_ENV))
	$(OLDEST)/python -m pip install --quiet --only-binary :all: -r tools/requirements-oldest.txt
	touch $@

$(TEST)/ready: tools/requirements-test.txt tools/requirements-zip.txt | system
	$(PYTHON) -m venv --system-site-packages $(ENVS)/test
	$(TEST)/pip install --quiet -r $<
	touch $@

# A cluster worker: no QGIS and no GDAL bindings, and the same numpy and Dask as its client.
$(WORKER)/ready: $(TEST)/ready
	$(PYTHON) -m venv $(ENVS)/worker
	$(WORKER)/pip install --quiet setuptools wheel scipy shapely pyproj rasterio \
		$$($(TEST)/python -c "import numpy, distributed; print(f'numpy=={numpy.__version__} distributed=={distributed.__version__}')")
	touch $@

# What a notebook's user has: the notebook extra, with no QGIS and no GDAL bindings.
$(NOTEBOOK)/ready: pyproject.toml | system
	$(PYTHON) -m venv $(ENVS)/notebook
	$(NOTEBOOK)/pip install --quiet "setuptools>=64" wheel pytest ".[notebook]"
	rm -rf build/lib build/bdist.* blastimpact.egg-info
	touch $@

$(LINT)/ready: tools/requirements-lint.txt | system
	$(PYTHON) -m venv $(ENVS)/lint
	$(LINT)/pip install --quiet -r $<
	touch $@

$(ZIP)/ready: tools/requirements-zip.txt | system
	$(PYTHON) -m venv $(ENVS)/zip
	$(ZIP)/pip install --quiet -r $<
	touch $@

clean:
	rm -rf build dist
