import numpy as np
import pytest

from pesplib.mip.model import formulate
from pesplib.mip.solve import mip
from pesplib.model.budget import Budget
from pesplib.settings.mip import MipSettings
from tests.support import brute_force, random_instance, run


@pytest.mark.parametrize("formulation", ["cycle", "combined"])
def test_without_odijks_bounds_the_offsets_are_wider_and_the_optimum_stays(formulation):
    instance, widths = random_instance(3, events=5, activities=9), {}
    for odijk in (True, False):
        settings = MipSettings(formulation, odijk=odijk, cuts=False, heuristics=False)
        program = formulate(instance, settings, None, None, Budget())[0].program()
        widths[odijk] = program.low[program.integer], program.high[program.integer]
    assert np.all(widths[False][0] < widths[True][0]) and np.all(widths[False][1] > widths[True][1])
    pool = run(mip, instance, settings)
    assert pool.status == "optimal" and pool.best.weighted_slack == brute_force(instance)
