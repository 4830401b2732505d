"""Everything that speaks QGIS: the plugin, parameters, layers in and out, styles and models."""
