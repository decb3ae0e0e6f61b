"""A feed of our own making, solved as a user would."""

import pesplib
from tests.gtfs.feeds import Maker
from tests.support import AMPLE


def solved(source, tmp_path, pairs=(), **feed):
    """The paths of the feed before and after, and the result.

    If `pairs` of stops are given, passengers travel between those alone.
    """
    path = source.save(tmp_path / "feed.zip") if isinstance(source, Maker) else source
    config = {"feed": {"sweeps": 50} | feed, "evolve": {"generations": 0, "population": 2}}
    if pairs:
        rows = "".join(f"{origin},{destination},1\n" for origin, destination in pairs)
        (tmp_path / "demand.csv").write_text(f"from,to,passengers\n{rows}")
        config["demand"] = str(tmp_path / "demand.csv")
    result = pesplib.solve(path, time_limit=AMPLE, cores=1, config=config)
    result.write(tmp_path / "new.zip")
    return tmp_path / "feed.zip", tmp_path / "new.zip", result
