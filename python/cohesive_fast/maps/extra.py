"""The optional libraries behind polygons and map files."""

from importlib.util import find_spec

INSTALL = "pip install 'cohesive-clustering[geo]'"


def missing_libraries(purpose: str) -> str | None:
    """What to tell the user if the extra `geo` is not installed; None if it is."""
    try:
        if all(map(find_spec, ("shapely", "pyogrio", "pyproj"))):
            return None
    except (ImportError, ValueError):
        pass
    return f"{purpose} needs shapely, pyogrio and pyproj; install them with {INSTALL}"
