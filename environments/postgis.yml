# The database server that the tests start, where QGIS comes from conda-forge.
name: blastimpact-postgis
channels:
  - conda-forge
dependencies:
  - postgis
