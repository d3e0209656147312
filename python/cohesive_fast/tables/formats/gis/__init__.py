"""Map files: GeoPackage, shapefiles and KML, and the polygons and projections of GeoJSON.

Only `containers` loads without the extra `geo`.
"""
