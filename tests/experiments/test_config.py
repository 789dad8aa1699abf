import pytest

from swarmchase.experiments import read_config
from swarmchase.physics import InputError
from swarmchase.utils.toml_files import MAX_BYTES

CLEAN = '# délai\nn_predators = 5\ndelay = 1.0\nspawn = "random"\nframe = "world"\n'
SETTINGS = {"n_predators": 5, "delay": 1.0, "spawn": "random", "frame": "world"}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "hunt.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_and_line_end_reads_alike(saved, encoding, end):
    assert read_config(saved(CLEAN.replace("\n", end).encode(encoding)), "chase") == SETTINGS


def test_letter_case_and_the_form_of_numbers_do_not_matter(saved):
    typed = 'N_Predators = 5.0\nDELAY = 1\nSpawn = "Random"\nFrame = "WORLD"'
    assert repr(read_config(saved(typed), "chase")) == repr(SETTINGS)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("n_predatrs = 4", "Did you mean 'n_predators'"),
        ("noise = -1", "noise must be from"),
        ("n_prey = 2.5", "n_prey should be a valid integer"),
        ("noise = nan", "finite"),
        ("noise = [1, 2, 3]", "two numbers"),
        ("noise = 1,5", "'noise = 1,5'"),
        ("spawn = random", '"text"'),
        ('spawn = "randm"', "Did you mean 'random'"),
        ('frame = "word"', "Did you mean 'world'"),
        ('preset = "papr"', "Did you mean 'paper'"),
        ("DIM = 2", "twice"),
        ("dim = 2", "each name once"),
        ("[chase]\nnoise = 1", "not in a table"),
        (b'spawn = "r\xe4ndom"', "Save the file as UTF-8"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_line(saved, line, cause):
    content = b"dim = 3\r\n\r\n" + (line if isinstance(line, bytes) else line.encode())
    with pytest.raises(InputError, match=r"hunt\.toml, line 3: ") as refusal:
        read_config(saved(content), "chase")
    assert cause in str(refusal.value)


def test_overrides_win_and_are_not_blamed_on_the_file(saved):
    path = saved("dim = 3\ncapture_radius = 100")
    assert read_config(path, "chase", {"DIM": "2", "arena_radius": 400})["dim"] == 2
    with pytest.raises(InputError, match=r"^chase: dim must be"):
        read_config(path, "chase", {"dim": 7})


def test_what_is_no_config_file_is_refused(saved, tmp_path):
    for path in (tmp_path / "missing.toml", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            read_config(path, "chase")
    for content, cause in (
        ("#" * (MAX_BYTES + 1), "larger than"),
        (b"PK\3\4\xff\0", "line 1"),
        ("a = " + "[" * 5000, "line 1"),
    ):
        with pytest.raises(InputError, match=cause):
            read_config(saved(content), "chase")


def test_a_file_may_state_its_version(tmp_path):
    (file := tmp_path / "hunt.toml").write_text("delay = 1\nVersion = 1\n")
    assert read_config(file, "chase") == {"delay": 1.0}
    file.write_text("delay = 1\nversion = 2\n")
    with pytest.raises(InputError, match="line 2: its format is version 2; upgrade swarmchase"):
        read_config(file, "chase")


def test_the_line_at_fault_is_found_whatever_the_message_names(saved):
    path = saved("n_predators = 4\ncapture_radius = 1000\ndelay = 1")
    with pytest.raises(InputError, match="line 2: "):
        read_config(path, "chase")
