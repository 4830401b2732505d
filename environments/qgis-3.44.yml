# QGIS 3.44, with what the plugin and its tests need.
name: blastimpact-qgis-3.44
channels:
  - conda-forge
dependencies:
  - qgis=3.44
  - python=3.12
  - numpy
  - scipy
  - shapely
  - pyproj
  - matplotlib-base
  - jinja2
  - pip
