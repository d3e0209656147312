"""Time `cohesive fit` and `cohesive classify` on a CSV file of 50 rows and many columns."""

import argparse
import random
from pathlib import Path
from tempfile import TemporaryDirectory

from command_scale import COHESIVE, measure

ROWS = 50


def write_table(path: Path, columns: int) -> None:
    rng = random.Random(0)
    rows = [[f"{rng.gauss(50, 10):.2f}" for _ in range(columns)] for _ in range(ROWS)]
    header = [f"gene{number}" for number in range(columns)]
    path.write_text("".join(",".join(row) + "\n" for row in [header, *rows]), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("columns", nargs="*", type=int, default=[1000, 10_000])
    print("| Columns | `fit` | `classify` |\n|---|---|---|")
    for columns in parser.parse_args().columns:
        with TemporaryDirectory() as folder:
            table, model, out = (Path(folder, name) for name in ("wide.csv", "model", "out.csv"))
            write_table(table, columns)
            fit, _ = measure(*COHESIVE, "fit", table, "-k", 3, "--model", model, "-o", out)
            classify, _ = measure(*COHESIVE, "classify", model, table, "-o", out)
        print(f"| {columns:,} | {fit:.1f} s | {classify:.1f} s |", flush=True)


if __name__ == "__main__":
    main()
