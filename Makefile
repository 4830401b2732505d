# QGIS's bindings live in the system's Python, which need not be the first python3 on PATH.
PYTHON ?= /usr/bin/python3
VENVS ?= build
TEST := $(VENVS)/test/bin
LINT := $(VENVS)/lint/bin
WORKER := $(VENVS)/worker/bin
NOTEBOOK := $(VENVS)/notebook/bin
export QT_QPA_PLATFORM ?= offscreen
export PYTHONDONTWRITEBYTECODE := 1

.PHONY: demo test test-engine test-3.40 lint zip bench docs system clean

demo: system
	$(PYTHON) tools/demo.py

test: system $(TEST)/ready $(WORKER)/ready $(NOTEBOOK)/ready
	$(if $(ARGS),,$(NOTEBOOK)/python -m pytest tests/engine tests/api)
	BLASTIMPACT_ENVS=$(abspath $(VENVS)) $(TEST)/python -m pytest tests $(ARGS)

test-engine: $(NOTEBOOK)/ready
	$(NOTEBOOK)/python -m pytest tests/engine tests/api $(ARGS)

test-3.40:
	sh tools/chroot.sh $(ARGS)

lint: zip $(LINT)/ready
	$(LINT)/ruff check .
	$(LINT)/ruff format --check .
	rm -rf build/unzipped && $(PYTHON) -m zipfile -e dist/blastimpact.zip build/unzipped
	cd build/unzipped && $(abspath $(LINT))/mypy --config-file $(abspath pyproject.toml) --cache-dir ../mypy -p blastimpact
	$(LINT)/flake8 --select QGS --extend-ignore QGS105,QGS110,QGS2 build/unzipped
	$(LINT)/bandit --quiet --recursive build/unzipped

zip:
	python3 tools/package.py

bench: system
	$(PYTHON) benchmarks/run.py $(ARGS)

# Rebuilds every generated file: the models, the reference and validation pages, and the strings to translate.
docs: system
	QT_HASH_SEED=0 $(PYTHON) tools/models.py
	$(PYTHON) tools/reference.py
	$(PYTHON) tools/validation.py
	$(PYTHON) tools/translations.py

system:
	@PYTHON=$(PYTHON) sh tools/system.sh

$(TEST)/ready: tools/requirements-test.txt | system
	$(PYTHON) -m venv --system-site-packages $(VENVS)/test
	$(TEST)/pip install --quiet -r $<
	touch $@

# A cluster worker: no QGIS and no GDAL bindings, and the same numpy and Dask as its client.
$(WORKER)/ready: $(TEST)/ready
	$(PYTHON) -m venv $(VENVS)/worker
	$(WORKER)/pip install --quiet setuptools wheel scipy shapely pyproj rasterio \
		$$($(TEST)/python -c "import numpy, distributed; print(f'numpy=={numpy.__version__} distributed=={distributed.__version__}')")
	touch $@

# What a notebook's user has: the notebook extra, with no QGIS and no GDAL bindings.
$(NOTEBOOK)/ready: pyproject.toml | system
	$(PYTHON) -m venv $(VENVS)/notebook
	$(NOTEBOOK)/pip install --quiet "setuptools>=64" wheel pytest ".[notebook]"
	rm -rf build/lib build/bdist.* blastimpact.egg-info
	touch $@

$(LINT)/ready: tools/requirements-lint.txt | system
	$(PYTHON) -m venv $(VENVS)/lint
	$(LINT)/pip install --quiet -r $<
	touch $@

clean:
	rm -rf build dist
