"""Hold a result to a recorded one, which it may add keys to."""

import math


def uncorrected(found, places):
    """The differences outside `places`, whose values were wrong and are corrected. Keys stay."""
    return [text for text in found if not text.startswith(places) or text.endswith("'<gone>'")]


def differences(old, new, place=""):
    """Floats get a tolerance, since NumPy's logarithms and sums round by the processor."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            difference
            for key in old
            for difference in differences(old[key], new.get(key, "<gone>"), f"{place}.{key}")
        ]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = enumerate(zip(old, new, strict=True))
        return [found for i, pair in pairs for found in differences(*pair, f"{place}[{i}]")]
    if isinstance(old, float) and isinstance(new, float):
        same = math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-12)
    else:
        same = old == new
    return [] if same else [f"{place} was {old!r}, and is {new!r}"]
