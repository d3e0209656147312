"""Columns whose cells hold a whole polygon or vector."""

import numpy as np
import polars as pl
import pytest
import scipy.sparse

from cohesive_fast import tables


def read(path):
    return tables.read_table(path, tables.ReadOptions(), print)


@pytest.mark.parametrize("form", ["WKB", "big-endian", "PostGIS", "GeoJSON", "GeoParquet"])
def test_polygons_in_other_forms_than_wkt_are_geometry(tmp_path, form):
    shapely = pytest.importorskip("shapely")
    boxes = shapely.set_srid([shapely.box(n, 50, n + 1, 51) for n in range(4)], 4258)
    cells = {
        "WKB": shapely.to_wkb(boxes, hex=True),
        "big-endian": shapely.to_wkb(boxes, hex=True, byte_order=0),
        "PostGIS": shapely.to_wkb(boxes, hex=True, include_srid=True),
        "GeoJSON": shapely.to_geojson(boxes),
        "GeoParquet": shapely.to_wkb(boxes),
    }[form]
    frame = pl.DataFrame({"area": [1.5, 2.5, 3.5, 4.5], "geom": cells.tolist()})
    (frame.write_parquet if form == "GeoParquet" else frame.write_csv)(tmp_path / "zones")
    table = read(tmp_path / "zones")
    assert shapely.equals(table.layer.shapes, boxes).all()
    assert table.layer.crs.to_epsg() == (4258 if form == "PostGIS" else 4326)


@pytest.mark.parametrize("printed", [lambda row: str(row.tolist()), str])
@pytest.mark.parametrize("width", [16, 1536])
def test_vectors_as_text_are_not_passed_over(tmp_path, printed, width):
    vectors = [printed(row) for row in np.random.default_rng(0).normal(size=(4, width))]
    pl.DataFrame({"tokens": [5, 80, 12, 80], "e": vectors}).write_csv(tmp_path / "texts.csv")
    table = read(tmp_path / "texts.csv")
    with pytest.raises(tables.TableError, match="'e' holds vectors as text"):
        tables.select_features(table, print)
    assert tables.select_features(table, print, ignore=["e"]).names == ["tokens"]


def test_a_sparse_matrix_is_called_one(tmp_path):
    scipy.sparse.save_npz(tmp_path / "x.npz", scipy.sparse.csr_matrix(np.eye(3)))
    with pytest.raises(tables.TableError, match=r"sparse matrices.*toarray"):
        read(tmp_path / "x.npz")
