"""Arrays as people save them, their refusals, and their place in the run file. tests/domain has more refusals."""
import io
import math
import shutil
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import assert_same, command, error_of, json_of, model_file, popfield, recorded, run

TYPES = ["?", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8", "g"]


def pick(random, *choices):
    return choices[random.integers(len(choices))]


def typed(random, shape, kind):
    """Values that span the type, in either byte order."""
    kind = np.dtype(kind)
    if kind.kind in "iu":
        values = random.integers(np.iinfo(kind).min, np.iinfo(kind).max, shape, dtype=kind)
    else:
        values = random.random(shape) < 0.5 if kind.kind == "b" else 10.0 ** random.uniform(-7, 3, shape) - 1e-6
    return values.astype(kind).astype(kind.newbyteorder(pick(random, "<", ">")))


def save_npy(random, name, shape, kind):
    values = typed(random, shape, kind)
    stored = values.reshape(pick(random, shape, (1, *shape), (*shape, 1))).copy(order=pick(random, "C", "F"))
    with open(f"{name}.npy", "wb") as file:
        np.lib.format.write_array(file, stored, version=pick(random, (1, 0), (2, 0), (3, 0)))
    return f"{name}.npy", values.astype(float)


def save_hdf5(random, name, shape, kind):
    values = typed(random, shape, kind)
    with h5py.File("maps.h5", "a") as file:
        is_matlab = random.random() < 0.3
        dataset = file.create_dataset(f"maps/{name}", data=values.T if is_matlab else values,
                                      compression=pick(random, None, "gzip"))
        values = values.astype(float)
        if is_matlab:
            dataset.attrs["MATLAB_class"] = "double"
        elif kind == "i2":
            dataset.attrs.update({"_FillValue": [values.flat[1]], "scale_factor": 0.25, "add_offset": 3.0})
            values = np.where(values == values.flat[1], np.nan, values / 4 + 3)
    return f"maps.h5:{pick(random, '/', '')}maps/{name}", values


def with_gaps(random, shape):
    values = np.round(random.normal(size=shape) * 10.0 ** random.integers(-6, 6, shape), pick(random, 0, 4, 30))
    return np.where(random.random(shape) < pick(random, 0, 0.2), np.nan, values)


def write_lines(random, path, lines):
    end = pick(random, "\n", "\r\n", "\r")
    encoding = pick(random, "utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252")
    Path(path).write_bytes((end.join(lines) + pick(random, "", end, 2 * end)).encode(encoding))


def save_table(random, name, shape):
    values = with_gaps(random, shape)
    separator, mark = pick(random, ",", ", ", ";", "\t", " ", "   "), pick(random, ".", ",")
    is_blank = separator.strip(" ") == ""
    quote = '"' if (mark == "," and "," in separator) or random.random() < 0.1 else ""
    gap = pick(random, "nan", "NA", "#N/A", "NaN" if is_blank or len(shape) == 1 else "")
    rows = [[gap if np.isnan(value) else quote + repr(float(value)).replace(".", mark) + quote for value in row]
            for row in values.reshape(shape[0], -1)]
    names = [f"höhe_{column}" for column in range(len(rows[0]))]
    numbers = [str(column) for column in range(len(rows[0]))]
    corner = '""' if is_blank else ""
    header, label = pick(random, (None, None), (names, None), (numbers, None), ([corner, *numbers], "{}"),
                         (["x", *names], "{}"), (names, '"{}"'), ([corner, *names], "row{}"), (None, "row{}"))
    if is_blank and mark == "," and len(shape) == 1 and label == "row{}":  # "row0 1,5" is ambiguous.
        header, label = None, None
    rows = [[label.format(index), *row] if label else row for index, row in enumerate(rows)]
    ending = pick(random, "", "", separator if len(shape) > 1 else "")
    lines = [separator.join(row) + ending for row in ([header] if header else []) + rows]
    path = name + pick(random, ".csv", ".txt", ".tsv")
    write_lines(random, path, pick(random, [], ["# made, with care"]) + lines)
    return path, values


def save_grid(random, name, shape):
    values = with_gaps(random, shape)
    marker, written = pick(random, ("-9999", "-9999.0"), ("-3.4028234663852886e+38", "-3.402823e+38"))
    rows, columns = values.reshape(shape[0], -1).shape
    header = [f"ncols  {columns}", f"NROWS {rows}", "xllcorner 0.5", "yllcorner -3", "cellsize 30",
              f"NODATA_value {marker}"]
    cells = [written if np.isnan(value) else repr(float(value)) for value in values.flat]
    width = pick(random, columns, 2, 11)
    write_lines(random, f"{name}.asc", header + [" ".join(cells[at:at + width]) for at in range(0, len(cells), width)])
    return f"{name}.asc", values


def assert_read_as_saved(shape, saved, ranks=1):
    fields = "".join(f'f{index} = {{ file = "{path}", nodata = 0 }}\n' for index, (path, _) in enumerate(saved))
    text = f"[lattice]\nshape = {list(shape)}\n[field]\n{fields}[species.A]\n[run]\ntime = 0\nseed = 1\n"
    arrays = run(model_file(text), ranks=ranks)
    for index, (path, values) in enumerate(saved):
        np.testing.assert_array_equal(arrays[f"fields/f{index}"], values, err_msg=path)


@pytest.mark.parametrize("shape", [(9,), (5, 7)])
def test_arrays_are_read_however_they_were_saved(shape):
    random = np.random.default_rng(len(shape))
    saved = [save(random, f"a{index}", shape, kind)
             for index, kind in enumerate(TYPES) for save in (save_npy, save_hdf5)]
    saved += [save_grid(random, f"g{index}", shape) for index in range(8)]
    saved += [save_table(random, f"t{index}", shape) for index in range(66)]
    assert_read_as_saved(shape, saved)


def test_a_large_array_is_read_in_parts():
    random, shape = np.random.default_rng(3), (37, 41, 67)
    saved = [save(random, f"a{index}", shape, "i2") for index, save in enumerate((save_npy, save_hdf5))]
    for order in "CF":
        values = typed(random, shape, "u1")
        np.save(order, values.copy(order=order))
        saved.append((f"{order}.npy", values))
    assert_read_as_saved(shape, saved, ranks=3)


MAPPED = """
[field]
habitat = { file = "habitat.npy" }
seedlings = { file = "seedlings.csv" }
luck = { distribution = "uniform", mean = 1, width = 1 }
[lattice]
shape = [13, 11]
mask = "habitat >= 0"
[species]
A = { hop = 1, initial = "2*habitat" }
B = { hop = 0.5, initial = { exactly = "seedlings" } }
[[reaction]]
equation = "A -> B"
rate = "0.2*habitat*luck"
[run]
time = 2
seed = 5
[record]
every = 0.25
snapshots = 1
"""


def mapped_model(folder="."):
    """Returns the model's path, the habitat and the seedlings."""
    Path(folder).mkdir(exist_ok=True)
    random = np.random.default_rng(4)
    habitat = np.where(random.random((13, 11)) < 0.2, np.nan, random.random((13, 11)))
    habitat[3, 7] = 0.5
    seedlings = random.integers(0, 4, habitat.shape)
    np.save(f"{folder}/habitat.npy", habitat)
    np.savetxt(f"{folder}/seedlings.csv", seedlings, fmt="%d", delimiter=",")
    return model_file(MAPPED, f"{folder}/model.toml"), habitat, seedlings


def test_a_run_file_stands_alone_and_can_start_another():
    model, habitat, seedlings = mapped_model("inputs")
    whole = run(model, output="whole.h5", sets=["run.time=3"])
    is_open = habitat >= 0
    np.testing.assert_array_equal(whole["snapshots/count/B"][0, 0], seedlings * is_open)
    np.testing.assert_array_equal(whole["mask"], is_open)
    run(model, ranks=4)
    shutil.rmtree("inputs")
    Path("far").mkdir()
    shutil.move("run.h5", "far/moved.h5")
    popfield("resume", "far/moved.h5", "--time", 3, ranks=2)
    assert_same(recorded("far/moved.h5"), whole)
    with h5py.File("far/moved.h5") as file:
        assert file.attrs["open_sites"] == is_open.sum()
        assert file["fields/habitat"].fletcher32 and not file["fields/habitat"].is_virtual
    assert json_of("analyze", "far/moved.h5")["run"]["time"] == 3

    text = '[lattice]\nshape = [13, 11]\n[species.C]\ninitial = { from = "moved.h5", species = "B" }\n[run]\ntime = 0'
    later = run(model_file(text, "far/later.toml"))
    np.testing.assert_array_equal(later["snapshots/count/C"][0, 0], whole["snapshots/count/B"][0, -1])

    with h5py.File("whole.h5") as file:
        offset = file["fields/habitat"].id.get_chunk_info(0).byte_offset
    with open("whole.h5", "r+b") as file:
        file.seek(offset + 50)
        file.write(b"flaw")
    assert "/fields/habitat cannot be read" in error_of("resume", "whole.h5", "--time", 4)


def test_checkpoints_point_to_one_copy_of_an_array():
    model, habitat, _ = mapped_model()
    sets = ["run.time=1e7", "record.every=5", "record.snapshots=1e7", "record.checkpoint=0.01"]
    job = subprocess.Popen(command("run", model, "-o", "run.h5", "--quiet", sets=sets), stdin=subprocess.DEVNULL)
    try:
        deadline, sources = time.monotonic() + 100, {}
        while len(sources) < 2 and time.monotonic() < deadline and job.poll() is None:
            time.sleep(0.02)
            if not Path("run.h5").exists():
                continue
            with h5py.File(io.BytesIO(Path("run.h5").read_bytes())) as file:
                if file["fields/habitat"].is_virtual:
                    sources[len(file["series/time"])] = file["fields/habitat"].virtual_sources()[0].file_name
    finally:
        job.kill()
        job.wait()
    assert len(sources) == 2 and len(set(sources.values())) == 1
    Path("habitat.npy").unlink()
    popfield("resume", "run.h5", "--max-walltime", 0.01, status=75)
    np.testing.assert_array_equal(recorded("run.h5")["fields/habitat"], habitat)


def test_a_sweep_notices_that_its_array_has_changed():
    model, habitat, _ = mapped_model()
    sweep = ["sweep", model, "--vary", "species.A.hop=0.5,1", "-o", "points"]
    popfield(*sweep)
    assert len(list(Path("points").glob("*.h5"))) == 2
    np.save("habitat.npy", habitat / 2)
    assert "habitat.npy has changed" in error_of(*sweep)


def test_each_command_refuses_once_and_writes_nothing():
    model, habitat, _ = mapped_model()
    with h5py.File("maps.h5", "w") as file:
        file["habitat"] = habitat.T
    before = set(Path().iterdir())
    assert "its transpose" in error_of("theory", model, sets=["field.habitat.file=maps.h5:/habitat"])
    assert "did you mean '/habitat'" in error_of("check", model, sets=["field.habitat.file=maps.h5:/habitats"])
    assert "gone.npy: No such file" in error_of("sweep", model, "--vary", "field.habitat.file=habitat.npy,gone.npy",
                                                "-o", "points")
    # Only the second rank meets this site.
    wide = '[lattice]\nshape = [300, 300]\n[species.A]\nhop = "x == 299 and y == 7 ? -2 : 1"\n[run]\ntime = 1'
    assert "is -2 at x = 299, y = 7" in error_of("run", model_file(wide), "-o", "run.h5", ranks=2)
    assert set(Path().iterdir()) == before


def cut_gaussian(mean, sd, least, most):
    """Its mean and variance."""
    a, b = (least - mean) / sd, (most - mean) / sd
    at_a, at_b = (math.exp(-score**2 / 2) / math.sqrt(2 * math.pi) for score in (a, b))
    share = (math.erf(b / math.sqrt(2)) - math.erf(a / math.sqrt(2))) / 2
    shift = (at_a - at_b) / share
    return mean + sd * shift, sd**2 * (1 + (a * at_a - b * at_b) / share - shift**2)


def test_disorder_has_its_moments_and_a_seed_fixes_it():
    laws = {"plain": ('"gaussian", mean = 0.5, sd = 0.2', 0.5, 0.04),
            "cut": ('"gaussian", mean = 0.2, sd = 0.5, range = [0, 1]', *cut_gaussian(0.2, 0.5, 0, 1)),
            "flat": ('"uniform", mean = 2, width = 3', 2, 9 / 12),
            "narrowed": ('"uniform", mean = 2, width = 3, range = [1, 9]', 2.25, 2.5**2 / 12),
            "skewed": ('"lognormal", mean = 2, sd = 1', 2, 1),
            "coin": ('"bernoulli", chance = 0.3', 0.3, 0.21)}
    fields = "".join(f"{name} = {{ distribution = {law[0]} }}\n" for name, law in laws.items())
    arrays = run(model_file(f"""[field]\n{fields}fixed = {{ distribution = "bernoulli", chance = 0.5, seed = 3 }}
        [lattice]\nshape = [100, 150]\n[run]\ntime = 0\nreplicas = 3\nseed = 1
        [species]\nA = {{ initial = {{ exactly = "coin" }} }}\nB = {{ initial = {{ exactly = "fixed" }} }}"""))
    for name, (_, mean, variance) in laws.items():
        values = arrays[f"by_replica/fields/{name}"]
        for sample, wanted in [(values, mean), ((values - mean)**2, variance),
                               ((values[0] - mean) * (values[1] - mean), 0),
                               ((values[:, 1:] - mean) * (values[:, :-1] - mean), 0)]:
            assert abs(sample.mean() - wanted) < 4 * sample.std() / math.sqrt(sample.size), name
    assert 0 < arrays["by_replica/fields/cut"].min() and arrays["by_replica/fields/cut"].max() < 1
    np.testing.assert_array_equal(arrays["snapshots/count/A"][:, 0], arrays["by_replica/fields/coin"])
    np.testing.assert_array_equal(arrays["snapshots/count/B"][:, 0], [arrays["fields/fixed"]] * 3)
