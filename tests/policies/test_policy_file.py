"""A policy file comes back as it was saved, or is refused with the reason. None runs code."""

import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from networks import network_with_memory, random_network
from numpy.testing import assert_allclose, assert_array_equal
from states import started

from swarmchase.physics import InputError
from swarmchase.policies import Match, load_policy, policy_file, save_policy

SAMPLE = Path(__file__).parents[1] / "samples" / "policy-v1.npz"
ENCODER = {"encoder_weights_0": np.zeros((2, 2), "f"), "encoder_biases_0": np.zeros(2, "f")}


def altered(folder, header=(), layout=(), **arrays):
    """The sample with some of its contents replaced; an array of `None` is left out."""
    with np.load(SAMPLE) as sample:
        contents = dict(sample)
    fields = json.loads(contents["header"].tobytes())
    fields["layout"].update(layout)
    text = header if isinstance(header, bytes) else json.dumps({**fields, **dict(header)}).encode()
    contents |= {"header": np.frombuffer(text, np.uint8), **arrays}
    np.savez_compressed(
        folder / "altered.npz", **{k: v for k, v in contents.items() if v is not None}
    )
    return folder / "altered.npz"


def repacked(folder, compression=zipfile.ZIP_DEFLATED, **members):
    """The sample with the raw bytes of some members replaced."""
    with (
        zipfile.ZipFile(SAMPLE) as old,
        zipfile.ZipFile(folder / "new.npz", "w", compression) as new,
    ):
        for name in old.namelist():
            new.writestr(name, members.get(name.removesuffix(".npy")) or old.read(name))
    return folder / "new.npz"


class Toucher:
    """Makes a file when it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_the_sample_of_version_1_opens_and_acts():
    """Its two ReLU layers pass the direction of the nearest opponent through, halved."""
    policy = load_policy(SAMPLE)
    assert (policy.layout.scenario, policy.layout.frame) == ("chase", "world")
    batch = started("chase", [[0, 0], [30, 0], [60, 80], [30, 40]])
    policy.layout.check(batch, "predator")
    actions, state = policy.predict(batch.observe()["predator"][0])
    assert_allclose(actions, [[0.3, 0.4], [0, 0.5], [-0.3, -0.4]], atol=1e-6)
    assert state is None


@pytest.mark.parametrize(
    "options", [{}, {"action": "discrete", "dim": 3}, {"action": "rule", "output": "tanh"}]
)
def test_a_saved_network_acts_exactly_as_before(tmp_path, options):
    network = random_network(**options)
    network.origin = {"steps": np.int64(7), "out": Path("runs"), "note": "größer"}
    save_policy(network, tmp_path / "run" / "policy.npz")
    loaded = load_policy(tmp_path / "run")
    rows = np.random.default_rng(0).uniform(-1, 1, (50, len(network.layers[0][0])))
    assert_array_equal(loaded.predict(rows)[0], network.predict(rows)[0])
    assert loaded.layout == network.layout
    assert loaded.origin == {"steps": 7, "out": "runs", "note": "größer"}


def test_what_could_not_be_read_back_replaces_nothing(tmp_path):
    network, path = random_network(), tmp_path / "policy.npz"
    save_policy(network, path)
    kept, network.origin = path.read_bytes(), {"notes": "x" * 2**23}
    with pytest.raises(InputError, match="header is larger than the limit of 4 MiB"):
        save_policy(network, path)
    assert path.read_bytes() == kept and list(tmp_path.iterdir()) == [path]


def test_a_missing_file_or_an_empty_folder_is_named(tmp_path):
    for path in (tmp_path / "none.npz", tmp_path):
        with pytest.raises(InputError, match=r"no policy file .*npz"):
            load_policy(path)


def test_a_truncated_file_is_refused(tmp_path):
    whole = SAMPLE.read_bytes()
    for size in [*range(0, len(whole), 13), len(whole) - 1]:
        (tmp_path / "cut.npz").write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"cut\.npz is damaged"):
            load_policy(tmp_path / "cut.npz")


@pytest.mark.parametrize("compression", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_changed_byte_is_refused_or_changes_nothing(tmp_path, compression):
    whole, good, refused = repacked(tmp_path, compression).read_bytes(), load_policy(SAMPLE), 0
    for at in (places := range(0, len(whole), 7)):
        (tmp_path / "bad.npz").write_bytes(whole[:at] + bytes([whole[at] ^ 0x81]) + whole[at + 1 :])
        try:
            policy = load_policy(tmp_path / "bad.npz")
        except InputError:
            refused += 1
        else:
            assert policy.layout == good.layout
            np.testing.assert_equal(policy.layers, good.layers)
    assert refused > len(places) / 2


def test_foreign_files_are_refused(tmp_path):
    (tmp_path / "text.npz").write_text("size 1234\n")
    np.save(tmp_path / "array.npy", np.ones(3))
    np.savez(tmp_path / "arrays.npz", weights=np.ones(3))
    repacked(tmp_path, zipfile.ZIP_BZIP2)
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="is not a swarmchase policy file"):
            load_policy(path)


def test_a_stable_baselines3_model_is_recognised(tmp_path):
    with zipfile.ZipFile(tmp_path / "model.zip", "w") as archive:
        archive.writestr("policy.pth", b"")
    with pytest.raises(InputError, match=r"stable-baselines3 model.*export_policy"):
        load_policy(tmp_path / "model.zip")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"header": {"version": 4, "layers": "new"}}, "version 4; upgrade swarmchase"),
        ({"header": {"format": "other", "version": 3}}, "not a swarmchase policy file .its format"),
        ({"header": {"version": 0}}, "version"),
        ({"header": {"activation": "gelu"}}, "activation"),
        ({"header": {"layers": 10**9}}, "layers"),
        ({"header": {"layers": 3}}, "weights_2"),
        ({"header": {"layers": 1}}, "need 2 outputs, not 4"),
        ({"header": {"output": "argmax"}}, "cannot give continuous actions"),
        ({"header": b"[1]"}, "its format is not"),
        ({"header": b"\xff{"}, "damaged"),
        ({"header": b"[" * 100_000}, "damaged"),
        ({"layout": {"frame": "polar"}}, "layout.frame"),
        ({"layout": {"action": "teleport"}}, "layout.action"),
        ({"layout": {"dim": 10**9}}, "layout.dim"),
        ({"layout": {"period": 1e308}}, "layout.period"),
        ({"layout": {"period": float("nan")}}, "layout.period"),
        ({"layout": {"observation": {"velocity": 2}}}, "cannot follow 2 values"),
        ({"biases_1": None}, "biases_1"),
        ({"biases_1": np.zeros(2)}, "biases_1 has type float64"),
        ({"biases_1": np.zeros(3, np.float32)}, r"biases of shape \(3,\)"),
        ({"biases_1": np.float32([0, np.nan])}, "not finite"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_wrong_contents_are_refused_with_the_cause(tmp_path, change, message):
    with pytest.raises(InputError, match=r"altered\.npz.*" + message):
        load_policy(altered(tmp_path, **change))


def test_oversized_files_are_refused_before_they_are_read(tmp_path, monkeypatch):
    with (tmp_path / "huge.npz").open("wb") as sparse:
        sparse.truncate(256 * 2**20 + 1)
    with pytest.raises(InputError, match="larger than the limit of 256 MiB"):
        load_policy(tmp_path / "huge.npz")
    monkeypatch.setattr(policy_file, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacked, it is larger than the limit of 1 MiB"):
        load_policy(altered(tmp_path, weights_0=np.zeros(2**19, np.float32)))


@pytest.mark.parametrize("shape", [(10**6, 10**6), (-1,), (1,)])
def test_an_array_of_another_size_than_it_claims_is_refused(tmp_path, shape):
    member = io.BytesIO()
    claim = {"descr": "<f4", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(member, claim)
    with pytest.raises(InputError, match="biases_1 has type float32 and shape"):
        load_policy(repacked(tmp_path, biases_1=member.getvalue() + bytes(8)))


@pytest.mark.parametrize("place", ["file", "header", "weights_0"])
def test_a_pickle_is_never_loaded(tmp_path, place):
    marker, member = tmp_path / "ran", io.BytesIO()
    np.save(member, np.array([Toucher(marker)]), allow_pickle=True)
    path = repacked(tmp_path, **{place: member.getvalue()})
    if place == "file":
        path.write_bytes(pickle.dumps(Toucher(marker)))
    with pytest.raises(InputError, match="not a swarmchase policy file"):
        load_policy(path)
    assert not marker.exists()
    np.load(io.BytesIO(member.getvalue()), allow_pickle=True)
    assert marker.exists()


@pytest.mark.parametrize(
    "layout",
    [{"action": "rule:own.py:Rule"}, {"action": "rule:own.py"}, {"scenario": "own.py:Own"}],
)
def test_a_python_file_that_a_policy_names_is_never_run(tmp_path, monkeypatch, layout):
    monkeypatch.chdir(tmp_path)
    Path("own.py").write_text("open('ran', 'w').close()")
    with pytest.raises(InputError, match=r"names a Python file|not a built-in rule"):
        Match("chase", {"predator": altered(tmp_path, layout=layout)})
    assert not Path("ran").exists()


def test_the_sample_of_version_2_normalises_stacks_and_remembers():
    path = SAMPLE.with_name("policy-v2.npz")
    with np.load(path) as archive:
        stored = dict(archive)
    network, state = load_policy(path), None
    earlier, hidden, cell = np.zeros(44), np.zeros(3), np.zeros(3)
    for row in np.random.default_rng(0).uniform(-1, 1, (4, 44)):
        frame = ((row - stored["mean_0"]) / stored["std_0"]).clip(-1, 1)
        gates = np.hstack([earlier, frame, hidden]) @ stored["lstm_weights_0"]
        gates = (gates + stored["lstm_biases_0"]).reshape(4, 3)
        enter, keep, _, leave = 1 / (1 + np.exp(-gates))
        cell = keep * cell + enter * np.tanh(gates[2])
        earlier, hidden = frame, leave * np.tanh(cell)
        action, state = network.predict(row, state)
        expected = (hidden @ stored["weights_0"] + stored["biases_0"]).clip(-1, 1)
        assert_allclose(action, expected, atol=1e-5)


def test_the_sample_of_version_3_mirrors_encodes_remembers_and_tells_agents_apart():
    path = SAMPLE.with_name("policy-v3.npz")
    with np.load(path) as archive:
        stored = dict(archive)
    signs = np.array(json.loads(stored["header"].tobytes())["mirror"]["signs"])

    def layer(prefix, number, *inputs):
        weights, biases = (stored[f"{prefix}{x}_{number}"][2] for x in ("weights", "biases"))
        return np.hstack(inputs) @ weights + biases

    def outputs(row, hidden, cell):
        row = (row - stored["mean_0"]) / stored["std_0"]
        features = [own := np.hstack([row[:2], row[20:27], row[41:]])]
        for n, group in enumerate((row[2:20].reshape(2, 9), row[20:41].reshape(3, 7))):
            codes = sum(layer("encoder_", n, other, own).clip(0) for other in group)
            features += [np.hstack([codes, group.sum(axis=0)]) / np.sqrt(len(group))]
        gates = layer("lstm_", 0, *features, hidden).reshape(4, -1)
        enter, keep, _, leave = 1 / (1 + np.exp(-gates))
        cell[:] = keep * cell + enter * np.tanh(gates[2])
        hidden[:] = leave * np.tanh(cell)
        return layer("", 1, layer("", 0, *features, hidden).clip(0))

    network, state, memories, lengths = load_policy(path), None, np.zeros((2, 2, 2)), []
    for row in np.random.default_rng(0).uniform(-1, 1, (8, 44)):
        mean = (outputs(row, *memories[0]) + outputs(row * signs, *memories[1]) * [1, -1]) / 2
        action, state = network.predict(row, state, agents=2)
        lengths.append(np.linalg.norm(mean))
        assert_allclose(action, mean / max(lengths[-1], 1), atol=1e-5)
    assert min(lengths) < 1 < max(lengths)


@pytest.mark.parametrize(
    ("header", "arrays", "message"),
    [
        ({"mirror": {"order": [0, 1], "signs": [1, -1]}}, {}, "mirror must be for 44 values"),
        ({"mirror": {"order": [7] * 44, "signs": [1] * 44}}, {}, "used twice"),
        ({"encoder_layers": 1}, ENCODER, "needs 2 layers"),
        ({}, {"weights_0": np.zeros((3, 44, 4), "f")}, "cannot follow 44 values"),
    ],
)
def test_options_that_make_no_sense_are_refused(tmp_path, header, arrays, message):
    with pytest.raises(InputError, match=message):
        load_policy(altered(tmp_path, {"version": 3, **header}, **arrays))


@pytest.mark.parametrize(
    ("make", "version"),
    [(random_network, 1), (network_with_memory, 2), (lambda: random_network(output="cap"), 3)],
)
def test_a_file_has_the_lowest_version_that_holds_its_network(tmp_path, make, version):
    save_policy(make(), tmp_path / "policy.npz")
    with np.load(tmp_path / "policy.npz") as archive:
        assert json.loads(archive["header"].tobytes())["version"] == version


@pytest.mark.parametrize(
    ("steps", "arrays", "message"),
    [
        ([{"kind": "stack", "frames": 10**9}], {}, "frames must be"),
        ([{"kind": "stack", "frames": 2}], {}, "cannot follow 88 values"),
        ([{"kind": "blur"}], {}, "preprocessing"),
        ([{"kind": "normalise", "clip": 1}], {"mean_0": [0.0], "std_0": [0.0]}, "stds above 0"),
        ([{"kind": "normalise", "clip": 1}], {"mean_0": [0.0], "std_0": [1.0]}, "cannot follow 44"),
    ],
)
def test_preprocessing_that_makes_no_sense_is_refused(tmp_path, steps, arrays, message):
    with pytest.raises(InputError, match=message):
        load_policy(altered(tmp_path, {"version": 2, "preprocessing": steps}, **arrays))
