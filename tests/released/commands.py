"""Command lines that use every released flag, and what a script can see of their runs."""

import contextlib
import io
import json
import shutil
from pathlib import Path

from cohesive_fast.command import main
from released import FILES
from released.data import Dice, cloud, largest_gaps

MODEL, MAP_MODEL = "command.cohesive", "map.cohesive"
SCORING = (
    "--scale minmax --metric manhattan --weights cpu=2 --objective paper --alpha 0.7,0.3 "
    "--no-normalize-scores"
)
READING = (
    "export.txt --separator ; --decimal comma --encoding cp1252 --header-row 2 --skip-rows 3,5..6 "
    "--keep-totals --na unknown --missing median"
)
# Each subcommand that reads a table gets these.
TABLES = [READING, "bare.csv --no-header --columns column_1,column_2,column_3"]
TABLES += ["jobs.xlsx --sheet jobs --columns cpu,memory,io"]
FIT = "fit jobs.csv -k 3 --method iterated --json"
FIRST = [
    "--help",
    "-h",
    "--version",
    "fit jobs.csv -k 3",
    "fit jobs.csv --clusters 3 --json",
    f"{FIT} --size-min 20% --size-max 15 --seed 4 --rounds 6 -j 1 -v",
    f"{FIT} --size-min 5,10,12 --size-max 0.5 --jobs 2 --verbose --ignore io",
    f"{FIT} --equal {SCORING}",
    f"{FIT} --init queue --rounds 0 --sample-size all --scale log",
    f"{FIT} --sample-size 30 --metric cosine --scale none",
    f"{FIT} --engine ref --rounds 2 --metric sqeuclidean --scale standard",
    f"{FIT} --time-limit 1000 --rounds 3 --engine fast --scale auto",
    "fit jobs.csv -k 3 --method tabu --rounds 4 --json",
    "fit jobs.csv -k 3 --paper --size-min 10 --rounds 4 --json",
    "fit jobs.csv -k 2..4 --method iterated --rounds 3 --json",
    "fit jobs.csv -k 2,5 --method iterated --rounds 3 --json",
    "fit jobs.csv -k 3 -o out.csv --model out.model --report out.html",
    "fit jobs.csv -k 3 --output out.txt --output-format tsv --verbatim",
    "fit jobs.csv -k 3 -o out.xlsx",
    "fit jobs.csv -k 3 -o out.parquet",
    "fit jobs.csv -k 3 -o -",
    "fit matrix.csv -k 2 --metric precomputed --no-header --json",
    "fit gaps.csv -k 3 --missing drop --json",
    *(f"fit {table} -k 3 --method iterated --json" for table in TABLES),
    f"classify {MODEL} new.csv",
    f"classify {MODEL} new.csv --json --threshold 0.9 -j 1",
    f"classify {MODEL} new.csv --fail-on-abnormal -o out.csv --jobs 1",
    f"classify {MODEL} jobs.csv --fail-on-abnormal --threshold 1",
    f"classify {MODEL} new.csv --output out.txt --output-format csv --verbatim",
    *(f"classify {MODEL} {table} --json" for table in TABLES),
    f"rules {MODEL}",
    f"rules {MODEL} --json",
    "evaluate jobs.csv --labels queue -j 1",
    f"evaluate jobs.csv --labels queue --ignore io --jobs 1 --json {SCORING}",
    f"evaluate {READING} --labels queue --json",
    "evaluate bare.csv --no-header --labels column_4 --json",
    f"evaluate {TABLES[2]} --labels queue --json",
    "explain jobs.csv -k 3 --equal --ignore io --seed 2 --rounds 1 --patience 2 --no-elite",
    f"explain jobs.csv --clusters 2 --size-min 9 --size-max 30 --sample-size 12 {SCORING}",
    *(f"explain {table} -k 2 --sample-size 10" for table in TABLES),
    "audit jobs.csv -k 3 --equal --ignore io --seed 2 --rounds 2 -j 1 --json",
    "audit jobs.csv --clusters 2 --size-min 9 --size-max 30 --method tabu --jobs 1 " + SCORING,
    *(f"audit {table} -k 2 --sample-size 10 --rounds 1 --method iterated" for table in TABLES),
    "fit absent.csv -k 3",
    "fit jobs.csv -k 3 --size-min 30",
    "fit jobs.csv -k 3 --no-such-flag",
    "fit jobs.csv -k 3 -o jobs.csv",
    "fit gaps.csv -k 3 --missing error",
    "classify jobs.csv jobs.csv",
    "rules absent.model",
    "evaluate jobs.csv --labels absent",
    "explain jobs.csv -k 0",
    "audit jobs.csv -k 99",
]
LINKED = "--together team --apart rival --pairs pairs.csv --pairs-by place --pinned depot"
LOADS = "--demand parcels --demand-min 20 --demand-max 45% --demand-tolerance 20%"
PLAIN = "places.csv --no-coordinates --columns lat,lon"
MIXED = "places.csv --coordinates lat,lon --columns lat,lon,age --categories kind"
TERRITORIES = "fit places.csv -k 3 --columns lat,lon --demand parcels --json"
GROUPS = "fit jobs.csv --group-size 5 --json"
SHARING = f"classify {MAP_MODEL} places.csv --demand parcels --json"
SHARINGS = [
    f"{SHARING} --demand-min 10 --demand-max 150 --count-fitted",
    f"{SHARING} --demand-tolerance 10%",
]
SECOND = [
    "fit jobs.csv -k 3 --json",
    "fit jobs.csv -k 3 --method regional --order-by=-cpu --json",
    "fit jobs.csv -k 2..4 --order-by size --rounds 3 --json",
    "fit jobs.csv --group-size 4..6 --method auto --json",
    GROUPS,
    TERRITORIES,
    "fit places.csv -k 3 --columns lat,lon --equal --json --outlines out.geojson",
    "fit places.csv -k 3 --columns lat,lon -o out.txt --output-format geojson",
    "fit places.csv -k 3 --columns lat,lon --pinned depot -o out.csv --report out.html",
    f"fit {MIXED} -k 3 --json",
    f"fit {PLAIN} -k 3 {LINKED} {LOADS} --outliers 2 --json",
    f"fit {PLAIN} --demand parcels --demand-max 60 --json",
    f"classify {MAP_MODEL} places.csv",
    f"classify {MAP_MODEL} places.csv --json",
    f"classify {MAP_MODEL} places.csv --size-min 11 --size-max 13 --json",
    f"classify {MODEL} bare.csv --no-header --columns column_1,column_2,column_3 --json",
    *SHARINGS,
    f"rules {MAP_MODEL} --cluster 1 --json",
    f"evaluate {PLAIN} --labels kind {LINKED} {LOADS} --outliers 2 --fail-on-broken --json",
    f"evaluate {MIXED} --labels zone --size-min 13 --size-max 20 --json --outlines out.geojson",
    "evaluate jobs.csv --labels queue --equal --fail-on-broken --report out.html",
    "evaluate jobs.csv --labels queue --group-size 12 --json",
    *(
        line
        for command in ("explain", "audit --json")
        for line in (
            f"{command} {PLAIN} -k 3 {LINKED} {LOADS} --outliers 2 --rounds 1 --method iterated",
            f"{command} {MIXED} --group-size 12 --rounds 1 --method regional",
        )
    ),
    "explain jobs.csv -k 3 --sample-size 10 --rounds 1 --method iterated --from-random",
    f"fit {PLAIN} -k 3 --demand parcels --demand-max 5",
    f"fit {PLAIN} -k 3 --together team --apart team",
]
PLAN_MODEL = "plan.cohesive"
STOPS = "places.csv --columns lat,lon"
CELLS = "cells.gpkg --layer cells --crs EPSG:4326 --columns age"
QUOTAS = "--quota zone --quota-tolerance zone=20% --quota-min kind=1 --quota-max kind:west=70%"
# Each subcommand that takes constraints gets these, under three clusters.
PLANS = [
    f"{CELLS} --connected --corners --max-gap 5 --join-islands",
    f"{CELLS} --no-connected --row-weights parcels --no-swap-clusters",
    f"{STOPS} --neighbors borders.csv --id place",
    f"{STOPS} --centers depots.csv --max-radius 500km --max-diameter 600km",
    "places.csv --centres depots.csv --columns lat,lon",
    "places.csv --distances trips.csv --cost minutes",
    f"places.csv --columns age,parcels --alike {QUOTAS}",
    "places.csv --columns age,parcels --strata zone",
    "bare.csv --names cpu,memory,age,zone --columns cpu,age",
]
THIRD = [
    *(f"fit {plan} -k 3 --rounds 2 --json" for plan in PLANS),
    *(f"evaluate {plan} --labels zone --json" for plan in PLANS),
    *(f"explain {plan} -k 3 --rounds 1" for plan in PLANS),
    *(f"audit {plan} -k 3 --rounds 1 --json" for plan in PLANS),
    "fit jobs.csv -k free --size-min 5 --rounds 2 --json",
    "fit jobs.csv -k 3 --demand cpu --demand io --demand-max io=40% --rounds 2 --json",
    "fit gaps.csv -k 3 --missing available --rounds 2 --json",
    "fit gaps.csv -k 3 --missing zero --rounds 2 --json",
    f"fit {STOPS} -k 3 --init zone --size-max 13 --rounds 0 --json",
    f"fit {STOPS} -k auto --centers depots.csv --max-radius 500km --json",
    f"fit {CELLS} --demand parcels --demand-min 40 --rounds 1 --json",
    f"fit {CELLS} -k 3 --rounds 1 -o out.geojson --outlines outlines.gpkg",
    f"fit {STOPS} -k 3 --rounds 1 --report out.html --tiles osm",
    f"evaluate {STOPS} --labels zone --report out.html --tiles osm",
    f"classify {PLAN_MODEL} places.csv --strata zone --json",
    f"classify {PLAN_MODEL} {CELLS} --size-max 12 --row-weights parcels --json",
    f"classify {MODEL} bare.csv --names cpu,memory,io,queue --json",
    f"rules {PLAN_MODEL} --json",
]
LINES = {"0.1.0": FIRST, "0.2.0": SECOND, "0.3.0": THIRD}
# How each release made the model that its lines read.
MODELS = {
    "0.1.0": (MODEL, "fit jobs.csv -k 3 --rounds 5"),
    "0.2.0": (MAP_MODEL, f"fit {MIXED} -k 3 --demand parcels --pinned depot"),
    "0.3.0": (PLAN_MODEL, "fit places.csv --columns age -k 3 --strata zone --row-weights parcels"),
}
# Sentences for people, and facts about the machine: only their keys are promised.
FREE = {"notes", "command", "reason", "message", "vector_path", "threads"}


def write_inputs(*, models=MODELS):
    """Put the files that `LINES` name in the working folder."""
    import xlsxwriter

    points = [[round(x, 2) for x in row] for row in cloud(40, 3, Dice(1))]
    header = ["job", "cpu", "memory", "io", "queue"]
    jobs = [[f"job-{t}", *row, "abc"[t % 3]] for t, row in enumerate(points)]
    train = jobs[:36]
    write("jobs.csv", [header, *train])
    write("new.csv", [header, *jobs[36:], ["huge", 900.5, 8.25, 0.5, "a"]])
    write("gaps.csv", [header, *train, ["gap", 5.5, "", 7.5, "a"]])
    write("bare.csv", [row[1:] for row in train])
    write("matrix.csv", largest_gaps(points[:10], points[:10]))
    export = [["Relevé"], header, *train, ["gap", 5.5, "unknown", 7.5, "a"]]
    text = "".join(";".join(map(str, row)).replace(".", ",") + "\n" for row in export)
    Path("export.txt").write_text(text, "cp1252")
    with xlsxwriter.Workbook("jobs.xlsx") as book:
        for sheet in book.add_worksheet("others"), book.add_worksheet("jobs"):
            for number, row in enumerate([header, *(train if sheet.name == "jobs" else jobs)]):
                sheet.write_row(number, 0, row)
    write_places(points[:36])
    for release in models:
        shutil.copy(FILES / release / MODELS[release][0], ".")


def write_places(points):
    header = ["place", "lat", "lon", "age", "parcels", "kind", "zone", "team", "rival", "depot"]
    teams, rivals = {0: "x", 9: "x", 4: "y", 5: "y"}, {1: "p", 2: "p", 3: "p"}
    depots = {6: "north", 7: "south", 8: "west"}
    rows = [
        [
            *(f"stop-{t}", round(45 + x / 10, 3), round(y / 10, 3), z, 1 + t * t % 7),
            *(["north", "south", "west"][t * 5 // 3 % 3], "uvw"[t % 3]),
            *(column.get(t, "") for column in (teams, rivals, depots)),
        ]
        for t, (x, y, z) in enumerate(points)
    ]
    write("places.csv", [header, *rows])
    write_plans(header, rows)
    pairs = [["stop-10", "stop-11", "must"], ["stop-12", "stop-13", "cannot"]]
    write("pairs.csv", [["first", "second", "kind"], *pairs])


def write_plans(header, rows):
    """The places as a grid of 6 by 6 squares, and the files that go beside them."""
    features = []
    for t, row in enumerate(rows):
        corners = [[t % 6 + x, t // 6 + y] for x, y in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]
        cells = {name: row[header.index(name)] for name in ("place", "age", "parcels", "zone")}
        shape = {"type": "Polygon", "coordinates": [corners]}
        features.append({"type": "Feature", "properties": cells, "geometry": shape})
    layer = {"type": "FeatureCollection", "name": "cells", "features": features}
    Path("cells.geojson").write_text(json.dumps(layer), "utf-8")
    borders = [[rows[t - d][0], rows[t][0]] for d in (1, 6) for t in range(d, len(rows))]
    write("borders.csv", [["first", "second"], *borders])
    depots = [[name, *row[1:3]] for name, row in zip("uvw", rows[6:9], strict=True)]
    write("depots.csv", [["name", "lat", "lon"], *depots])
    gaps = [(a[0], b[0], abs(a[1] - b[1]) + abs(a[2] - b[2])) for a in rows for b in rows]
    trips = [[a, b, round(90 * gap, 1), round(111 * gap)] for a, b, gap in gaps]
    write("trips.csv", [["from", "to", "minutes", "km"], *trips])


def write_geopackage():
    from pyogrio import raw

    about, _, shapes, columns = raw.read("cells.geojson")
    options = {"layer": "cells", "geometry_type": "Polygon", "crs": about["crs"]}
    raw.write("cells.gpkg", shapes, columns, about["fields"], **options)


def write(name, rows):
    Path(name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows), "utf-8")


def outcome(line):
    """The exit status, the files written, the JSON and the table's header; and standard error."""
    if "cells.gpkg" in line:
        write_geopackage()
    before = set(Path().iterdir())
    out, err = io.TextIOWrapper(io.BytesIO(), encoding="utf-8"), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(line.split())
    out.flush()
    printed = out.buffer.getvalue().decode()
    written = sorted(path.name for path in set(Path().iterdir()) - before)
    seen = {"status": status, "written": written}
    if "--json" in line and printed:
        seen["json"] = json.loads(printed, object_hook=without_prose)
        # The audit may add searches to its list.
        if searches := seen["json"].get("searches"):
            seen["json"]["searches"] = {search["search"]: search for search in searches}
    for table in (
        printed,
        *(Path(f).read_text("utf-8") for f in written if f.endswith(("csv", "txt", "geojson"))),
    ):
        if table.startswith(("job,", "job\t", "place,")):
            seen["header"] = table.splitlines()[0]
        elif '"FeatureCollection"' in table:
            seen["properties"] = dict.fromkeys(json.loads(table)["features"][0]["properties"])
    return seen, err.getvalue()


def without_prose(entries):
    return {key: "..." if key in FREE else value for key, value in entries.items()}
