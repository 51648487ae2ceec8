"""Times popfield. usage: benchmark.py POPFIELD BASELINES [PART...]

Each time is a long run less a short one, so that starting and writing cancel. What is compared runs in turn, for
REPEATS rounds (default 7), so that other load on the machine hits all alike. A figure is the median over the rounds,
with the quartiles in brackets.
"""
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.metadata import version
from pathlib import Path

import h5py
import numpy as np

PROGRAM, BASELINES = map(os.path.abspath, sys.argv[1:3])
REPEATS = int(os.environ.get("REPEATS", 7))
MODELS = Path(__file__).resolve().parents[2] / "jobs/models"
DEMO = (MODELS / "lotka-volterra.toml").read_text()
UNCORRELATED = "record.correlate=false"
PLAIN = ["record.every=1", "record.snapshots=1e9", UNCORRELATED]
SPARSE = [*PLAIN, "lattice.shape=[1024,1024]", "mu=0.2", "sigma=0.2", "lambda=0.2", "D=1", "reaction.4.rate=0"]
DENSE = [*PLAIN, "lattice.shape=[256,256]", "lambda=0.05", "rho=100"]
EXACT = "run.method=exact"
EXCLUSION = """
lattice = { shape = [1024, 1024], capacity = 1 }
species = { A.initial = 0.3, B.initial = 0.3 }
reaction = [{ equation = "A -> 0", rate = 0.2 }, { equation = "B + 0 -> B + B", range = "neighbour", rate = 1 },
            { equation = "A + B -> A + A", range = "neighbour", rate = 0.8 }]
run.seed = 1
record.every = 10
"""
CYCLE = "\n".join(f'species.{a} = {{ hop = 1, initial = 1 }}' for a in "ABCD") + "\nreaction = [" + ", ".join(
    f'{{ equation = "{a} + {b} -> 2 {a}", rate = 0.2 }}' for a, b in zip("ABCD", "BCDA")) + """]
lattice.shape = [1024, 1024]
run = { seed = 1, method = "split", step = 0.1 }
"""
WAITING = """
parameters.N = 1
species.P.initial = { count = "N" }
reaction = [{ equation = "0 -> P", rate = "2*N" }, { equation = "P -> 0", rate = 1 },
            { equation = "P -> 0", delay = { distribution = "uniform", mean = 1, width = 2 } }]
run.seed = 1
"""
# name: model, overrides, sites, short and long time, baseline
WORKLOADS = {
    "split-sparse": (DEMO, SPARSE, 1024**2, (1, 11), "heap 1024 .2 .2 .2 0 1 .15"),
    "split-dense": (DEMO, DENSE, 256**2, (1, 51), "heap 256 1 1 .05 .01 .25 .4"),
    "exact-sparse": (DEMO, [*SPARSE, EXACT], 1024**2, (0.2, 1.7), "heap 1024 .2 .2 .2 0 1 .15"),
    "exact-dense": (DEMO, [*DENSE, EXACT], 256**2, (0.2, 2.2), "heap 256 1 1 .05 .01 .25 .4"),
    "exact-exclusion": (EXCLUSION, [UNCORRELATED], 1024**2, (10, 110), "sequential 1024 .2 1 .8 40"),
    "well-mixed": (DEMO.replace("shape = [128, 128]", "volume = 1e4"), [*PLAIN, EXACT], 1, (1, 101), "direct 1e4 50"),
}


def simulate(model, sets, end, ranks=1, flags=(), name="run"):
    """CPU seconds, wall seconds and peak bytes."""
    Path(f"{name}.toml").write_text(model)
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    options = [word for item in [*sets, f"run.time={end}"] for word in ("--set", item)]
    start = time.perf_counter()
    # GNU time, because a child of this process would inherit its peak memory.
    usage = subprocess.run(["/usr/bin/time", "-f", "%U %S %M", *launcher, PROGRAM, "run", f"{name}.toml", "-o",
                            f"{name}.h5", "--force", "-q", *options, *flags],
                           check=True, capture_output=True, text=True).stderr
    user, system, kibibytes = map(float, usage.split()[-3:])
    return user + system, time.perf_counter() - start, 1024 * kibibytes


def slope(seconds, short, long):
    return (seconds(short) - seconds(long)) / (short - long)  # The long run's file is the one left.


def timer(model, sets, times, wall=False, **options):
    """A function that measures the seconds for a unit of simulated time."""
    return partial(slope, lambda end: simulate(model, sets, end, **options)[wall], *times)


def seconds_per_time(*timers, rounds=REPEATS):
    """For each timer, an array over the rounds."""
    return np.transpose([[measure() for measure in timers] for _ in range(rounds)])


def median(values):
    return "{:.3g} [{:.3g}, {:.3g}]".format(*np.percentile(values, [50, 25, 75]))


def speed():
    def by_hand(arguments, sites):
        return sites / float(subprocess.check_output([BASELINES, *arguments.split()]).split()[-1])

    for name, (model, sets, sites, times, baseline) in WORKLOADS.items():
        theirs, ours, avx2 = seconds_per_time(partial(by_hand, baseline, sites), timer(model, sets, times),
                                              timer(model, sets, times, flags=["--simd", "avx2"]))
        print(f"{name}: {median(1e9 * ours / sites)} ns per site and unit of time, "
              f"{median(theirs / ours)} times the baseline; {median(theirs / avx2)} times with AVX2")


def shapes():
    for name, model, sets in (("1024^2", DEMO, SPARSE), ("100^3", DEMO, [*SPARSE, "lattice.shape=[100,100,100]"]),
                              ("4 species", CYCLE, PLAIN)):
        split, exact = seconds_per_time(timer(model, sets, (1, 6)), timer(model, [*sets, EXACT], (0.1, 0.6)))
        print(f"{name}: split {median(split)} s, exact {median(exact)} s per unit of time")


def tables():
    """A third species that reacts, however seldom, keeps a model on the event kernel."""
    untabled = DEMO + '\n[species.C]\n[[reaction]]\nequation = "C -> 0"\nrate = 1e-9\n'
    for density in (2, 5, 10, 20, 40):
        sets = [*DENSE, f"lambda={1 / density}", f"rho={5 * density}"]
        events, looked_up = seconds_per_time(*(timer(model, sets, (30, 130)) for model in (untabled, DEMO)))
        small = [*sets, "lattice.shape=[64,64]"]
        rows = [simulate(DEMO, small, 10)[0] - simulate(untabled, small, 10)[0] for _ in range(REPEATS)]
        print(f"{density} of each species: {median(1e8 * looked_up / 256**2)} ns per site and step, "
              f"{median(events / looked_up)} times as fast as by events; a short run takes {median(rows)} s more")


def traffic(end):
    with h5py.File("run.h5") as run:
        return ", ".join(f"{run.attrs[key] / end:.3g} {key}"
                         for key in ("windows", "rollbacks", "halo_messages", "halo_bytes"))


def parallel():
    """Two unrelated runs side by side show what the machine allows: its cores share caches and memory."""
    def side_by_side(model, sets, end):
        with ThreadPoolExecutor() as pool:
            return max(pool.map(lambda copy: simulate(model, sets, end, name=copy)[1], "ab"))

    for name in ("split-sparse", "exact-sparse", "exact-exclusion"):
        model, sets, _, (short, long), _ = WORKLOADS[name]
        times = (short, 2 * long)
        one, beside, two = seconds_per_time(timer(model, sets, times, wall=True),
                                            partial(slope, partial(side_by_side, model, sets), *times),
                                            timer(model, sets, times, wall=True, ranks=2))
        print(f"{name}: efficiency {median(one / two / 2)} on two ranks, {median(one / beside)} for two unrelated "
              f"runs; in a unit of time {traffic(times[1])}")


def borders():
    """Any border can undo a window, so windows shorten as the borders lengthen."""
    for length, end in ((64, 4000), (128, 1500), (256, 600)):
        simulate(DEMO, [*SPARSE, EXACT, f"lattice.shape=[{length},{length}]", "record.every=1e9"], end, ranks=2,
                 flags=["--halo", "12"])
        print(f"{2 * length} sites of border: per unit of time {traffic(end)}")


def size():
    for name, times in (("split-sparse", (0.2, 2.2)), ("exact-sparse", (0.01, 0.61)), ("exact-exclusion", (10, 50))):
        model, sets, sites, _, _ = WORKLOADS[name]
        large = [*sets, "lattice.shape=[3238,3238]"]
        usual, tenfold = seconds_per_time(timer(model, sets, (times[0], 4 * times[1])), timer(model, large, times))
        slowdown = tenfold / 10 / usual
        growth = (simulate(model, large, times[0])[2] - simulate(model, sets, times[0])[2]) / (3238**2 - sites)
        print(f"{name}: {growth:.3g} bytes per further site; time per site grows by a factor {median(slowdown)}")


def recording():
    default = DEMO.replace("every = 0.5", "every = 5")  # A thousandth of the demo's time.
    runs = ((default, ["record.every=1e9", "record.snapshots=1e9"]), (default, []), (DEMO, []))
    none, usual, demo = seconds_per_time(*(timer(model, [*sets, UNCORRELATED], (5, 105)) for model, sets in runs),
                                         rounds=4 * REPEATS)
    print(f"recording multiplies the time by {median(usual / none)} by default, and {median(demo / none)} in the demo")


def correlating():
    def bytes_per_site(sets):
        small, large = (simulate(DEMO, [*sets, f"lattice.shape=[{side},{side}]"], 4)[2] for side in (1024, 3072))
        return (large - small) / (3072**2 - 1024**2)

    size_of_demo = ["lattice.shape=[256,256]", "record.every=1"]  # As jobs/demo.sh runs it.
    for ranks in (1, 2):
        timers = (timer(DEMO, [*size_of_demo, *sets], (5, 55), wall=ranks > 1, ranks=ranks)
                  for sets in ([UNCORRELATED], []))
        without, correlated = seconds_per_time(*timers, rounds=4 * REPEATS)
        print(f"correlating multiplies the demo's time by {median(correlated / without)} on {ranks} rank(s)")
    print(f"correlating adds {bytes_per_site([]) - bytes_per_site([UNCORRELATED]):.3g} bytes per further site")


def density():
    """The dense workload at other densities, and its hops alone."""
    for count in (1, 3, 10, 30, 60, 100, 150, 200, 500, 1500, 5000, 20_000, 40_000, 100_000, 1_000_000):
        side = 128 if count < 100 else 64 if count < 5000 else 16
        sets = [*DENSE, f"lambda={1 / count}", f"rho={5 * count}", f"lattice.shape=[{side},{side}]", "run.step=0.1",
                "record.every=1e9"]
        no_reactions = [f"reaction.{number}.rate=0" for number in range(1, 5)]
        # About half a second each. The short runs solve the transition tables.
        ends = [round(5e7 / side**2 / guess) + 1 for guess in (min(10 + count / 4, 40_000), min(10 + count / 4, 100))]
        whole, hops = seconds_per_time(timer(DEMO, sets, (ends[0] // 4, ends[0] // 4 + ends[0])),
                                       timer(DEMO, [*sets, *no_reactions], (1, 1 + ends[1])))
        print(f"{count} of each species: {median(1e8 * whole / side**2)} ns per site and step, "
              f"{median(1e8 * hops / side**2)} without reactions")


def uneven_hops():
    rock = 'field.rock={ distribution = "uniform", mean = 1, width = 0.5 }'
    variants = {"a drift": ['species.A.hop={ "+x" = "1.1*D", "-x" = "0.9*D", "+y" = "D", "-y" = "D" }'],
                "a season": ['species.A.hop="D*(1 + 0.1*sin(t))"'],
                "a map": [rock, 'species.A.hop="D*rock"'],
                "a mask": [rock, 'lattice.mask="rock < 1.2"']}
    for name in ("split-sparse", "split-dense"):
        model, sets, _, times, _ = WORKLOADS[name]
        uniform, *others = seconds_per_time(*(timer(model, [*sets, *own], times) for own in ([], *variants.values())))
        print(f"{name}: " + "; ".join(f"{kind} multiplies the time by {median(seconds / uniform)}"
                                      for kind, seconds in zip(variants, others)))


def step_error():
    def prey(sets):
        seconds = simulate(DEMO, [*sets, "lattice.shape=[48,48]", "record.every=1", "record.modes=0"], 3030)[0]
        with h5py.File("run.h5") as run:
            blocks = run["series/total/B"][0, 31:].reshape(15, -1).mean(axis=1) / 48**2
        return f"prey density {blocks.mean():.4f} +- {blocks.std(ddof=1) / 15**0.5:.4f} in {seconds:.2g} s"

    for step in (1, 0.5, 0.25, 0.1):
        print(f"step {step}: {prey([f'run.step={step}'])}")
    print(f"exact: {prey([EXACT])}")


def leaps():
    """The dense workload on 64^2 sites, with more and more particles of each species on a site."""
    for density in (20, 200, 2000, 1e5, 1e7, 1e9):
        sets = [*PLAIN, "lattice.shape=[64,64]", f"lambda={1 / density}", f"rho={5 * density}", "run.method=leap"]
        seconds, = seconds_per_time(timer(DEMO, sets, (1, 101)))
        print(f"leap, {density:g} on a site: {median(1e8 * seconds / 64**2)} ns per site and step")


def delays():
    for pending in (1e4, 1e5, 1e6):
        seconds, = seconds_per_time(timer(WAITING, [f"N={pending}"], (2e5 / pending, 2e6 / pending)))
        print(f"{pending:.0e} pending delays: {median(1e9 * seconds / (4 * pending))} ns per event")


def varying():
    """Predation is multiplied by a factor whose mean is 1, so that the densities stay about the same."""
    def with_factor(model, sets, factor):
        return [*sets, f'reaction.3.rate="{0.8 if model == EXCLUSION else "lambda"}*{factor}"']

    def with_map(model, sets, side):
        np.save(f"map{side}.npy", np.random.default_rng(1).uniform(0.7, 1.3, (side, side)))
        return [*with_factor(model, sets, "quality"), f"field.quality.file=map{side}.npy",
                f"lattice.shape=[{side},{side}]"]

    for name, (model, sets, sites, times, _) in WORKLOADS.items():
        variants = {"a season": with_factor(model, sets, "(1 + 0.3*sin(2*pi*t/2))")}
        if sites > 1:
            variants["a map"] = with_map(model, sets, round(sites**0.5))
        uniform, *others = seconds_per_time(*(timer(model, own, times) for own in (sets, *variants.values())))
        print(f"{name}: " + "; ".join(f"{kind} multiplies the time by {median(seconds / uniform)}"
                                      for kind, seconds in zip(variants, others)))
    for name in ("split-sparse", "exact-sparse", "exact-exclusion"):
        model, sets, _, (short, _), _ = WORKLOADS[name]
        small, large = (simulate(model, with_map(model, sets, side), short / 10)[2] -
                        simulate(model, [*sets, f"lattice.shape=[{side},{side}]"], short / 10)[2]
                        for side in (2048, 4096))
        print(f"{name}: a map adds {(large - small) / (4096**2 - 2048**2):.3g} bytes per further site")


def ring(size, mean, strides=1):
    """(reactants, products, rate) for each reaction. They keep every count Poissonian about the mean, and each of them
    then fires `mean` times in a unit of time."""
    names = [f"X{index}" for index in range(size)]
    return [reaction for stride in range(1, strides + 1) for a, b in zip(names, names[stride:] + names[:stride])
            for reaction in (([a], [b], 1), ([a, b], [b], 1 / mean), ([b], [a, b], 1))]


def ring_with_hub(size, mean, strides):
    """The same on average, but all need an enzyme, whose few copies come and go in a tenth of the events."""
    flips = 3 * size * strides * mean / 18
    return [([*left, "E"], [*right, "E"], rate / 2) for left, right, rate in ring(size, mean, strides)] + [
        ([], ["E"], flips), (["E"], [], flips / 2)]


def network_model(network, start, hop=None):
    """`start` has each species' count, or with a hop rate, its density on 64^2 sites."""
    lines = [f"species.{name} = {{ hop = {hop}, initial = {count} }}" if hop else
             f"species.{name}.initial = {{ count = {count} }}" for name, count in start.items()]
    lines += ["run.seed = 1", "record = { every = 1e9, snapshots = 1e9, correlate = false }"]
    lines += ["lattice.shape = [64, 64]"] if hop else []
    lines += [f'[[reaction]]\nequation = "{" + ".join(left) or 0} -> {" + ".join(right) or 0}"\nrate = {rate}'
              for left, right, rate in network]
    return "\n".join(lines)


def reactions():
    def event_timer(size, strides, mean, hub=False, hop=None):
        start = {f"X{index}": mean for index in range(size)} | ({"E": 2} if hub else {})
        model = network_model((ring_with_hub if hub else ring)(size, mean, strides), start, hop)
        events = size * mean * (64**2 * (3 * strides + 4 * hop) if hop else 3 * strides / (0.9 if hub else 1))
        measure = timer(model, [], (1e6 / events, 1.1e7 / events))
        return lambda: 1e9 * measure() / events

    # The largest has no more species, since a run with a thousand takes seconds to start.
    for shape in ((1, 1), (3, 1), (5, 1), (10, 1), (22, 1), (67, 1), (200, 1), (200, 5)):
        mixed, hub, sparse, dense = seconds_per_time(
            event_timer(*shape, 100), event_timer(*shape, 100, hub=True), event_timer(*shape, 5, hop=0.25),
            event_timer(*shape, 100, hop=0.25))
        print(f"{3 * shape[0] * shape[1]} reactions, {shape[0]} species: ns for an event {median(mixed)} well mixed, "
              f"{median(hub)} with an enzyme that all need; on a lattice {median(sparse)} at density 5, "
              f"{median(dense)} at 100")


def rebop():
    try:
        import rebop as peer
    except ImportError:
        print("rebop: skipped, since it cannot be imported; pip install rebop")
        return

    def peer_seconds(network, start, end):
        system = peer.Gillespie()
        for left, right, rate in network:
            system.add_reaction(rate, left, right)
        began = time.process_time()
        system.run(start, tmax=end, nb_steps=1, rng=1, sparse=True)
        return time.process_time() - began

    for size, mean in ((3, 100), (5, 100), (10, 100), (100, 100), (100, 5)):
        network, start = ring(size, mean), {f"X{index}": mean for index in range(size)}
        unit = 1e6 / (3 * size * mean)  # The time of a million events.
        theirs, ours = seconds_per_time(partial(slope, partial(peer_seconds, network, start), unit / 10, 2 * unit),
                                        timer(network_model(network, start), [], (unit, 21 * unit)))
        print(f"{3 * size} reactions, counts near {mean}: {median(1e3 * unit * ours)} ns for an event, "
              f"{median(theirs / ours)} times as fast as rebop {version('rebop')}")


def cliffs():
    """Pairs of models with about the same events, of which the second could waste most of its attempts."""
    def epidemic(lattice, susceptible, infected, equation, rate):
        return f"""
            lattice = {lattice}
            species = {{ S.initial = {susceptible}, I.initial = {infected}, R = {{}} }}
            reaction = [{{ equation = "{equation} -> I + I", range = "neighbour", rate = {rate} }},
                        {{ equation = "I -> R", rate = 1 }}]
            run.seed = 1
            record = {{ every = 1e9, snapshots = 1e9, modes = 0 }}"""

    def compare(name, *timers):
        easy, hard = seconds_per_time(*timers)
        print(f"{name} multiplies the time by {median(hard / easy)}")

    seed = '{ count = 1, at = "centre" }'
    full = "{ shape = [1024, 1024], capacity = 2 }"
    compare("S + I for I + S",
            *(timer(epidemic(full, 2, seed, order, 4), [], (20, 100)) for order in ("I + S", "S + I")))
    starts = (f"[5, {{ count = 300000{place} }}]" for place in ("", ", at = [0, 0]"))
    compare("a crowd on one site, and not spread over all,",
            *(timer(epidemic("{ shape = [256, 256] }", start, 1, "I + S", 0.1), [], (1e-6, 5)) for start in starts))
    # Below its threshold the contact process dies down, but for a small patch. A start from that patch runs by clocks.
    contact = """
        lattice = { shape = [1024, 1024], capacity = 1 }
        reaction = [{ equation = "A + 0 -> A + A", range = "neighbour", rate = "x < 64 and y < 64 ? 3 : 1" },
                    { equation = "A -> 0", rate = 1 }]
        run.seed = 1
        record = { every = 1e9, snapshots = 1e9, modes = 0 }
        species.A.initial = """
    compare("a busy start, once it has died down,",
            *(timer(contact + start, [], (100, 500)) for start in ("{ density = 1, box = [[0, 64], [0, 64]] }", "1")))


if __name__ == "__main__":
    parts = {part.__name__: part
             for part in (speed, shapes, tables, parallel, borders, size, recording, correlating, step_error, delays,
                          varying, density, uneven_hops, cliffs, leaps, reactions, rebop)}
    if not set(sys.argv[3:]) <= set(parts):
        sys.exit(f"the parts are: {', '.join(parts)}")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in sys.argv[3:] or parts:
            parts[name]()
