"""Random small networks: a stationary density that is printed must be that of the master equation."""
import random
from dataclasses import dataclass

import h5py
import numpy as np
from conftest import assert_same, json_of, model_file, popfield, recorded

NAMES = "ABC"
# Each law as a model file writes it, and as a function of the site's densities. The last is negative at times.
FORMULAS = [("2/(1 + B)", lambda x: 2 / (1 + x[1])), ("0.5 + A*B", lambda x: 0.5 + x[0] * x[1]),
            ("0.6 - A", lambda x: 0.6 - x[0])]


@dataclass
class Step:
    """One direction of a reaction. Its sides list a species' number for each particle."""
    left: tuple
    right: tuple
    rate: float
    formula: tuple = None

    def pace(self):
        return f'"{self.rate}*({self.formula[0]})"' if self.formula else str(self.rate)

    def propensity(self, counts, volume):
        ways = np.prod([counts[kind] - self.left[:place].count(kind) for place, kind in enumerate(self.left)])
        if self.formula and ways > 0:
            return volume * self.rate * self.formula[1]([count / volume for count in counts])
        return self.rate * ways * volume ** (1 - len(self.left))


@dataclass
class Network:
    reactions: list  # Each is one step, or two for a reversible arrow.
    start: tuple  # On the first site.
    sites: int
    hop: float
    volume: float
    capacity: int

    def text(self, seed):
        def side(particles):
            return " + ".join(NAMES[kind] for kind in particles) or "0"

        lines = [f"lattice.volume = {self.volume}", f"run = {{ time = 2000, seed = {seed} }}", "record.every = 0.5"]
        if self.capacity:
            lines.append(f"lattice.capacity = {self.capacity}")
        place = ""
        if self.sites > 1:
            lines += [f"lattice.shape = [{self.sites}]", 'lattice.boundary = "reflecting"']
            lines += [f"species.{name}.hop = {self.hop}" for name in NAMES[:len(self.start)]]
            place = ", at = [0]"
        lines += [f"species.{name}.initial = {{ count = {count}{place} }}" for name, count in zip(NAMES, self.start)]
        for steps in self.reactions:
            first, paces = steps[0], ", ".join(step.pace() for step in steps)
            arrow, paces = ("<->", f"[{paces}]") if len(steps) == 2 else ("->", paces)
            lines += ["[[reaction]]", f'equation = "{side(first.left)} {arrow} {side(first.right)}"',
                      f"{'propensity' if first.formula else 'rate'} = {paces}"]
        return "\n".join(lines)

    def moves(self, state):
        """Each as its rate and its changes: site, species, amount."""
        for site, counts in enumerate(state):
            for step in (step for steps in self.reactions for step in steps):
                yield (step.propensity(counts, self.volume),
                       [(site, kind, -1) for kind in step.left] + [(site, kind, 1) for kind in step.right])
            for other in {site - 1, site + 1} & set(range(self.sites)):
                for kind, count in enumerate(counts):
                    yield self.hop * count, [(site, kind, -1), (other, kind, 1)]

    def stationary_densities(self):
        states = [(self.start, *[(0,) * len(self.start)] * (self.sites - 1))]
        numbers, flows = {states[0]: 0}, []
        for source, state in enumerate(states):
            for rate, changes in self.moves(state):
                after = [list(counts) for counts in state]
                for site, kind, amount in changes:
                    after[site][kind] += amount
                if rate <= 0 or max(map(sum, after)) > (self.capacity or np.inf):
                    continue
                target = tuple(map(tuple, after))
                if target not in numbers:
                    numbers[target] = len(states)
                    states.append(target)
                flows.append((source, numbers[target], rate))
        generator = np.zeros((len(states), len(states)))
        for source, target, rate in flows:
            generator[target, source] += rate
            generator[source, source] -= rate
        generator[0] = 1
        chances = np.linalg.solve(generator, np.eye(len(states))[0])
        return chances @ np.array(states).mean(axis=1) / self.volume


def draw_network(chance, sites, is_closed, formula):
    """A capacity bounds an open network, and its total a closed one. A cycle or a drain joins all their states."""
    def reaction(left, right, directions=1, formula=None):
        sides = [(left, right), (right, left)][:directions]
        return [Step(*pair, round(chance.uniform(0.5, 2), 2), formula) for pair in sides]

    if is_closed:
        reactions = [reaction((0,), (1,), chance.randint(1, 2)), reaction((1,), (2,)), reaction((2,), (0,))]
        extras = [((0, 1), (1, 1)), ((2, 2), (0, 1)), ((0, 2), (1, 2))]
        start, capacity = (3 if sites > 1 else chance.randint(5, 15), 0, 0), 0
    else:
        reactions = [reaction((), (0,), 2), reaction((0,), (1,), chance.randint(1, 2)), reaction((1,), ())]
        extras = [((0, 1), (1, 1)), ((0, 0), (1,)), ((0,), (0, 1)), ((0, 1), ())]
        start, capacity = (1, 0), 2 if sites > 1 else chance.randint(3, 12)
    reactions.append(reaction(*chance.choice(extras), chance.randint(1, 2)))
    if formula:
        reactions.append(reaction((1,), (0,), chance.randint(1, 2), formula))
    return Network(reactions, start, sites, round(chance.uniform(0.5, 2), 2), chance.choice([0.5, 1, 3]), capacity)


def run_and_listen(output, ranks):
    said = popfield("run", "model.toml", "-o", output, "--force", "-q", ranks=ranks).stderr
    with h5py.File(output) as file:
        return said, file.attrs["warnings"]


def test_printed_densities_solve_the_master_equation_and_ranks_change_nothing():
    chance = random.Random(13)
    kinds = [(1, False), (1, True), (3, False), (3, True), (2, False), (2, True), (1, True), (1, False)]
    pulls, printed, warned = [], 0, 0
    for seed, (sites, is_closed) in enumerate(kinds):
        network = draw_network(chance, sites, is_closed, [*FORMULAS, None][seed % 4])
        text = network.text(seed)
        model_file(text)
        warnings = run_and_listen("one.h5", 1)
        if seed in (2, 3, 4, 6):  # Starting several ranks costs more than all else here.
            assert run_and_listen("three.h5", 3) == warnings, text
            assert_same(recorded("three.h5"), recorded("one.h5"))
            warned += "negative" in warnings[1]
        densities = json_of("analyze", "one.h5")["measured"].get("density") or {}
        printed += bool(densities)
        exact = dict(zip(NAMES, network.stationary_densities()))
        for name, density in densities.items():
            assert density["error"] < 0.1 * exact[name], text
            pulls.append((density["value"] - exact[name]) / density["error"])
            assert abs(pulls[-1]) < 4.9, text
    assert printed >= len(kinds) - 1 and warned > 0
    assert 0.4 < np.sqrt(np.mean(np.square(pulls))) < 2
