"""Which models are epidemics, and their final sizes against a recursion."""
import math
import re

import numpy as np
import pytest

from conftest import json_of, model_file, popfield, run
from test_ensembles import final_size_chances

SIR = ["S + I -> 2 I @ 0.1", "I -> R @ 1"]


def reaction(text):
    """'EQUATION @ RATE', or in place of the rate a key and its value."""
    equation, pace = text.split(" @ ")
    return f'{{ equation = "{equation}", {pace if "=" in pace else "rate = " + pace} }}'


def analysed(reactions, counts, time=80, replicas=4000, lattice="", hop=0):
    names = dict.fromkeys(re.findall(r"[A-Z]\w*", " ".join(text.split(" @ ")[0] for text in reactions)))
    species = "".join(f"species.{name} = {{ initial = {{ count = {counts.get(name, 0)} }}"
                      f"{f', hop = {hop}' if hop and name == 'S' else ''} }}\n" for name in sorted(names))
    arrays = run(model_file(f"{lattice}\n{species}reaction = [{', '.join(map(reaction, reactions))}]\n"
                            f"run = {{ time = {time}, replicas = {replicas}, seed = 1 }}\n"
                            f"record.every = {time / 4}\n"))
    return json_of("analyze", "run.h5"), lambda name: arrays[f"series/total/{name}"].astype(float)


def remarks(analysis):
    return " ".join(analysis["notes"] + analysis.get("warnings", []))


@pytest.mark.parametrize("reactions", [
    ["S + I -> 2 I + C @ 0.1", "I -> R @ 1"],
    ["S + I -> 2 I @ 0.1", "I -> R + 2 C @ 0.7", "I -> D + C @ 0.3"],
    ["S + I -> E + I @ 0.1", 'E -> I + C @ delay = { distribution = "fixed", mean = 0.5 }', "I -> 0 @ 1"],
    # Two classes that infect and recover alike.
    ['S -> I @ propensity = "0.06*S*(I + A)"', 'S -> A @ propensity = "0.04*S*(I + A)"', "I -> R @ 1", "A -> R @ 1"],
])
def test_by_products_and_classes_leave_the_final_size_as_it_is(reactions):
    size = analysed(reactions, {"S": 20, "I": 2})[0]["measured"]["epidemic"]["final_size"]["mean"]
    chances = final_size_chances(20, 2, 0.1)
    assert abs(size["value"] - chances @ np.arange(len(chances))) < 4.5 * size["error"] < 0.6


@pytest.mark.parametrize("reactions, counts, removed", [
    ([*SIR, "S -> V @ 0.2"], {}, "R"),
    ([*SIR, "S -> 0 @ 0.2"], {}, "R"),
    (["S + I -> 2 I @ 0.1", "S + J -> 2 J @ 0.2", "I -> R @ 1", "J -> R @ 2"], {"J": 1}, "R"),
    (["S + V -> I @ 0.02", "I -> I + V @ 5", "V -> 0 @ 1", "I -> R @ 1"], {"V": 3}, "R"),
    # Vectors are born and die, and only the hosts run out.
    (["S + W -> I + W @ 0.05", 'M -> W @ propensity = "2*M*I/(S + I + R)"', "I -> R @ 1", "0 -> M @ 20", "M -> 0 @ 1",
      "W -> 0 @ 1"], {"M": 20}, "R"),
])
def test_the_final_size_is_the_number_who_have_recovered(reactions, counts, removed):
    analysis, total = analysed(reactions, {"S": 20, "I": 2, **counts}, replicas=50)
    epidemic = analysis["measured"]["epidemic"]
    assert epidemic["susceptible"] == "S" and total(removed)[:, -1].mean() > 4
    assert epidemic["final_size"]["mean"]["value"] == pytest.approx(total(removed)[:, -1].mean())


def test_hosts_and_vectors_are_counted_apart():
    reactions = ["S + W -> I + W @ 0.05", "M + I -> W + I @ 0.05", "I -> R @ 1", "W -> D @ 1"]
    analysis, total = analysed(reactions, {"S": 20, "I": 2, "M": 50}, replicas=50)
    among = analysis["measured"]["epidemic"]["final_size"]["among"]
    assert among["S"]["mean"]["value"] == pytest.approx(total("R")[:, -1].mean())
    assert among["M"]["mean"]["value"] == pytest.approx(total("D")[:, -1].mean())


@pytest.mark.parametrize("moves, hop", [(['S + 0 -> 0 + S @ range = "neighbour", rate = 2'], 0), ([], 1)])
def test_susceptibles_that_leave_through_a_wall_are_no_cases(moves, hop):
    options = dict(counts={"S": 40, "I": 1}, replicas=4, hop=hop,
                   lattice='lattice = { shape = [5], boundary = "absorbing" }')
    analysis, total = analysed(["S + I -> 2 I @ 1e-9", "I -> 0 @ 1", *moves], **options)
    assert total("S")[:, -1].max() == 0 and "final_size" not in analysis["measured"]["epidemic"]
    assert remarks(analysis).count("No final size") == 1
    analysis, _ = analysed(["S + I -> 2 I @ 1e-9", "I -> R @ 1", *moves], **options)
    assert analysis["measured"]["epidemic"]["final_size"]["mean"]["value"] == 1


@pytest.mark.parametrize("equations", [
    "0 -> X, X -> 0, X -> Y, 2 X + Y -> 3 X",  # The Brusselator.
    "0 -> Y, Y -> 0, Y + 2 X -> 3 X, X -> 0",  # Gray and Scott.
    "Y + X -> 2 X, 2 X -> X + Y, X -> Z, Z -> X",  # Schlögl's first model.
    "Y + X -> 2 X, 2 X -> X + Y, X -> Y",
    "X + Y -> 2 X, X + Y -> 2 Y",  # Voters.
    "Y + Z -> 2 Y, X + Y -> 2 X, X -> Z, Y -> Z",  # Predators, prey and free space.
    "Y -> Y + Z, Z -> Y, X + Y -> 2 X, X -> 0",  # Prey with young.
    "0 -> Y, Y -> 0, Y + X -> 2 X, X -> 0",  # A chemostat.
    "X + Y -> Z, Z -> X + Y, Z -> X + P",  # An enzyme.
    "Y + X -> Z, Z -> Y + X, Z -> Z + X, X -> 0",  # A gene that its product switches on.
])
def test_other_autocatalysis_is_no_epidemic(equations):
    analysis, _ = analysed([f"{equation} @ 0.1" for equation in equations.split(", ")], {"X": 3, "Y": 3, "Z": 3}, 1, 2)
    assert "epidemic" not in analysis["measured"]
    assert not re.search("epidemic|final size|outbreak", remarks(analysis), re.IGNORECASE)


def test_an_error_from_two_replicas_is_widened_and_flagged():
    analysis, total = analysed(SIR, {"S": 40, "I": 2}, replicas=2)
    plain = total("R")[:, -1].std(ddof=1) / math.sqrt(2)
    assert analysis["measured"]["epidemic"]["final_size"]["mean"]["error"] > max(6 * plain, 1)
    assert any("only 2 replicas" in warning for warning in analysis["warnings"])


def test_an_infection_that_persists_is_shown_no_peak():
    analysed(["S + I -> 2 I @ 0.01", "I -> S @ 1"], {"S": 300, "I": 20}, replicas=1)
    assert "highest record of" not in popfield("analyze", "run.h5").stdout
