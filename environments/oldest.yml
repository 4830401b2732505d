# The oldest Python that the plugin supports. tools/requirements-oldest.txt names its packages.
name: blastimpact-oldest
channels:
  - conda-forge
dependencies:
  - python=3.9
  - pip
