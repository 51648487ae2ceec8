"""The method that `check` names, and what it says of the error."""
import re

import pytest
from conftest import model_file, popfield

GROWTH = """
species.A = { hop = 0.25, initial = 1 }
reaction = [{ equation = "A -> 2 A", rate = 1 }, { equation = "2 A -> A", rate = 1 }]
run.time = 100
"""
LATTICE = "lattice.shape=[64,64]"
CROWD = "lattice.volume=1e5"


@pytest.mark.parametrize("sets, method, error", [
    ([LATTICE, "lattice.volume=5"], "split with step", "from splitting; compare"),
    ([LATTICE, CROWD, "run.method=split"], "leap with step", "from splitting and from the leaps"),
    # It is crowded only once it has grown.
    (["lattice.volume=1e7", "species.A.hop=0", "species.A.initial={count=3}", 'run.stop="A > 2e7"'],
     "leap with step", "from the leaps; compare with half the step; conditions are tested only at each record"),
    (["lattice.volume=5", "species.A.hop=0", "run.method=leap"], "exact", "none"),
    ([LATTICE, CROWD, "lattice.capacity=1000000"], "exact, the only one", None),
])
def test_check_names_the_fastest_method(sets, method, error):
    lines = dict(re.findall(r"^  (fastest method|its error): (.*)",
                            popfield("check", model_file(GROWTH), sets=sets).stdout, re.M))
    assert lines["fastest method"].startswith(method)
    assert error in lines["its error"] if error else "its error" not in lines
