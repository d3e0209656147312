"""Golden vectors of the quantised search, which `cargo test` reads too. Run this to write them."""

import json
from pathlib import Path

import cohesive_ref as ref
from cohesive_ref.rng import Rng

FILE = Path(__file__).with_name("quantized.json")


def blobs(n, d, groups, spread, seed):
    """Whole numbers, so that the file is short and single precision holds them."""
    rng = Rng(seed)
    centres = [[rng.below(2001) - 1000 for _ in range(d)] for _ in range(groups)]
    return [
        [x + rng.below(2 * spread + 1) - spread for x in centres[rng.below(groups)]]
        for _ in range(n)
    ]


def with_huge_values(rows):
    rows[3][1], rows[40][0] = 2**100, -(2**30)
    return rows


def case(rows, k, lower=None, upper=None, metric="sqeuclidean", passes=2):
    lower = len(rows) // k if lower is None else lower
    upper = -(-len(rows) // k) if upper is None else upper
    lower, upper = ([x] * k if isinstance(x, int) else x for x in (lower, upper))
    return {"data": rows, "size_min": lower, "size_max": upper, "metric": metric, "passes": passes}


def cases():
    far = [
        [1000 * x + t % 7 * p % 5 for p, x in enumerate(row)]
        for t, row in enumerate(blobs(70, 3, 3, 0, 5))
    ]
    return {
        "equal": case(blobs(61, 19, 5, 900, 1), 4, passes=None),
        "a sample": case(blobs(300, 3, 5, 500, 2), 2),
        "two panels": case(blobs(140, 2, 9, 300, 3), 67, passes=1),
        "free sizes": case(blobs(90, 4, 7, 30, 4), 7, 1, 90),
        "own bounds": case(blobs(80, 5, 3, 700, 6), 4, [1, 30, 5, 2], [3, 50, 40, 20]),
        "cosine": case(blobs(50, 35, 4, 800, 7), 3, metric="cosine"),
        "tight and far": case(far, 6),
        "huge values": case(with_huge_values(blobs(60, 4, 4, 600, 8)), 5),
        "repeated rows": case([[int(t % 7 == 0), 0] for t in range(76)], 19, passes=0),
        "one row each": case(blobs(5, 1, 5, 100, 9), 5),
    }


def posed(engine, case):
    sizes = {name: case[name] for name in ("size_min", "size_max", "metric")}
    return engine.Problem(
        case["data"], len(case["size_min"]), alpha=(1, 0), objective="pooled", **sizes
    )


def search(engine, case):
    return engine.quantized_search(posed(engine, case), seed=7, passes=case["passes"])


if __name__ == "__main__":
    lines = (
        f"{json.dumps(name)}: {json.dumps(c | {'labels': search(ref, c).labels}, separators=',:')}"
        for name, c in cases().items()
    )
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
