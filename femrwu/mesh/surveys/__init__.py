"""Lines and wells from a survey or a raster of elevations."""
