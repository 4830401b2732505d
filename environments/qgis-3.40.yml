# QGIS 3.40, with what the plugin and its tests need.
name: blastimpact-qgis-3.40
channels:
  - conda-forge
dependencies:
  - qgis=3.40
  - python=3.11
  - numpy
  - scipy
  - shapely
  - pyproj
  - matplotlib-base
  - jinja2
  - pip
