"""The SBML discrete stochastic test suite (Evans, Gillespie and Wilkinson 2008), from the folder POPFIELD_DSMTS.

Its rule, for n replicas and the true mean mu and deviation sigma at each time where sigma > 0:
    Z = sqrt(n) (mean - mu)/sigma,  |Z| < 3          Y = sqrt(n/2) (mean((x - mu)^2)/sigma^2 - 1),  |Y| < 5
A correct simulator breaks it now and then, and at many neighbouring times at once. So whole cases are counted, which
are independent, and no single score may go further than chance allows in the whole suite.
"""
import math
import os
import re
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest

from conftest import json_of, model_file, run

FOLDER = os.environ.get("POPFIELD_DSMTS")
REPLICAS = 10000
FALSE_ALARM = 1e-3  # The chance that a correct simulator fails each of the two assertions.
HEAVY_TAILED = "dsmts-001-03"  # The suite's authors expect it to fail on variance.


def assignments(text):
    return {name: float(value) for name, value in re.findall(r"(\w+)\s*=\s*([-+.\deE]+)", text)}


def sections_of(text):
    """The lines of SBML shorthand under each heading, as (heading, lines)."""
    blocks = [[line.strip() for line in block.splitlines() if line.strip()] for block in text.split("@")[1:]]
    return [(lines[0], lines[1:]) for lines in blocks]


def side_of(text, boundary):
    terms = re.findall(r"(\d*)\s*([A-Za-z]\w*)", text)
    return {name: int(count or 1) for count, name in terms if name not in boundary}


def mass_action_rate(law, reactants, species):
    """The k with law = k prod n (n - 1)..., or None. It takes up the suite's factor 1/2 in dimerisation."""
    assert re.fullmatch(r"[\w\s.+\-*/()]+", law), law
    rates = []
    for count in (7, 20, 333):
        state = {name: count + index for index, name in enumerate(species)}
        ways = math.prod(math.perm(state[name], order) for name, order in reactants.items())
        rates.append(eval(law, {"__builtins__": {}}, state) / ways)
    return rates[0] if np.allclose(rates, rates[0], rtol=1e-12, atol=0) else None


def translate(text):
    """A model of volume 1, so that densities are the suite's counts."""
    sections = sections_of(text)
    named = dict(sections)
    sizes = {line.split("=")[0]: 1.0 for line in named["compartments"]} | assignments(" ".join(named["compartments"]))
    constants = sizes | assignments(" ".join(named.get("parameters", [])))
    symbols = {name: repr(value) for name, value in constants.items()}
    species, boundary, toml = [], set(), ""
    for line in named["species"]:
        compartment, name, count, flags = re.fullmatch(r"(\w+):(\w+)=(\d+)\s*([sbc]*)", line).groups()
        species.append(name)
        toml += f"[species.{name}]\ninitial = {{ count = {count} }}\n"
        if "b" in flags:  # Reactions do not change a boundary species.
            boundary.add(name)
        if "s" not in flags:  # In a rate law the name then stands for a concentration.
            symbols[name] = f"({name}/{sizes[compartment]})"
    for heading, lines in sections:
        if not heading.startswith("r="):
            assert re.match("model|compartments|species|parameters|reactions", heading), f"cannot translate {heading}"
            continue
        sides = [side_of(side, boundary) for side in lines[0].split("->")]
        law, _, local = lines[1].partition(":")
        scope = symbols | {name: repr(value) for name, value in assignments(local).items()}
        law = re.sub(r"\b[A-Za-z]\w*", lambda word: scope.get(word[0], word[0]), law).strip()
        rate = mass_action_rate(law, sides[0], species)
        equation = " -> ".join(" + ".join(f"{n} {name}" for name, n in side.items()) or "0" for side in sides)
        toml += f'[[reaction]]\nequation = "{equation}"\n'
        toml += f'propensity = "{law}"\n' if rate is None else f"rate = {rate!r}\n"
    return toml


def reference(case, kind):
    return np.genfromtxt(case.with_name(f"{case.stem}-{kind}.csv"), delimiter=",", names=True)


def scores_of(case, seed):
    """Each Z and Y over its limit, and their covariance, which follows from that of one replica's terms."""
    means, deviations = reference(case, "mean"), reference(case, "sd")
    time, *species = means.dtype.names
    settings = f"[run]\ntime = {means[time][-1]}\nseed = {seed}\nreplicas = {REPLICAS}\n[record]\nevery = 1\n"
    arrays = run(model_file(translate(case.read_text()) + settings))
    series = json_of("analyze", "run.h5")["measured"]["series"]
    np.testing.assert_array_equal(series["time"], means[time])
    scores, terms = [], []
    for name in species:
        varies = deviations[name] > 0
        mu, sigma = means[name][varies], deviations[name][varies]
        offset = (np.array(series["mean"][name])[varies] - mu) / sigma
        square = np.array(series["variance"][name])[varies] * (1 - 1 / REPLICAS) / sigma**2 + offset**2
        standard = (arrays[f"series/total/{name}"][:, varies] - mu) / sigma
        scores.append(math.sqrt(REPLICAS) * offset / 3)
        terms.append(standard / 3)
        if case.stem != HEAVY_TAILED:
            scores.append(math.sqrt(REPLICAS / 2) * (square - 1) / 5)
            terms.append(standard**2 / math.sqrt(2) / 5)
    return np.concatenate(scores), np.cov(np.hstack(terms), rowvar=False)


def chance_of_breaking_the_rule(covariance):
    variances, axes = np.linalg.eigh(covariance)
    draws = np.random.default_rng(1).standard_normal((4000, len(variances))) * np.sqrt(variances.clip(0))
    return np.mean(np.abs(draws @ axes.T).max(axis=1) >= 1)


def most_chance_failures(chances):
    distribution = np.ones(1)
    for chance in chances:
        distribution = np.convolve(distribution, [1 - chance, chance])
    return int(np.searchsorted(distribution.cumsum(), 1 - FALSE_ALARM))


@pytest.mark.skipif(not FOLDER, reason="POPFIELD_DSMTS does not name the folder of the DSMTS cases")
def test_the_suite_passes_by_its_own_rule():
    cases = sorted(Path(FOLDER).glob("dsmts-*.mod"))
    assert cases, f"no dsmts-*.mod in {FOLDER}"
    failed, chances, worst, points = [], [], {}, 0
    for case in cases:
        scores, covariance = scores_of(case, seed=int(re.sub(r"\D", "", case.stem)))
        if np.abs(scores).max() >= 1:
            failed.append(case.stem)
        chances.append(chance_of_breaking_the_rule(covariance))
        worst[case.stem] = np.abs(scores / np.sqrt(covariance.diagonal())).max()
        points += len(scores)
    allowed = most_chance_failures(chances)
    limit = -NormalDist().inv_cdf(FALSE_ALARM / (2 * points))  # Bonferroni's bound holds at any correlation.
    print(f"{failed} of {len(cases)} cases break the rule; chance gives {sum(chances):.1f} and allows {allowed}")
    print(f"the worst of {points} scores is {max(worst.values()):.2f} errors off; chance allows {limit:.2f}")
    assert {case: errors for case, errors in worst.items() if not errors < limit} == {}
    assert len(failed) <= allowed, failed
