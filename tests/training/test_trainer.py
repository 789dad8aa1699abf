import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import torch
from quick_runs import quick_run
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.callbacks import BaseCallback

from swarmchase.cli import main
from swarmchase.envs import SCENARIOS, TASKS, make_scenario
from swarmchase.envs.scenarios import Chase
from swarmchase.experiments import evaluate
from swarmchase.experiments.intervals import mean_of
from swarmchase.experiments.objectives import usual_objective
from swarmchase.physics import InputError
from swarmchase.policies import load_policy
from swarmchase.training import Recipe, export_policy, load_run, make_vec_env, resolve_recipe, train
from swarmchase.training.imitation import make_teacher
from swarmchase.training.plan import plan_training
from swarmchase.training.recipes import TABLE, recipe_changes, recipe_for
from swarmchase.utils.toml_files import read_toml

SAMPLE = Path(__file__).parents[1] / "samples" / "run-v1"


def weights(network):
    return np.concatenate([part.ravel() for layer in network.layers for part in layer])


def last_network(run):
    return export_policy(PPO.load(run.folder / "checkpoint.zip"), env=make_vec_env("chase"))


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return quick_run(tmp_path_factory.mktemp("runs") / "pack", opponent="zigzag", seed=3)


def test_a_run_folder_records_the_run_and_plays(run):
    stored = load_run(run.folder)
    assert (stored.setup, stored.curve) == (run.setup, run.curve)
    assert [point["steps"] for point in stored.curve] == [0, 384, 768]
    assert stored.versions["torch"] == torch.__version__
    assert (stored.setup["start"], stored.setup["teacher"]) == ("warm start", "tuned_v0")
    assert str(run.folder.parent) not in json.dumps(run.policy.origin)
    assert list((run.folder / "tensorboard").iterdir())
    assert evaluate("chase", predator=run, episodes=2, max_time=5.0).metrics["duration"].mean == 5


def test_the_seed_decides_the_result(run, tmp_path):
    for seed in (3, 4):
        other = quick_run(tmp_path / str(seed), opponent="zigzag", seed=seed)
        assert np.array_equal(weights(other.policy), weights(run.policy)) == (seed == 3)


def test_the_best_checkpoint_is_kept(tmp_path):
    recipe = {"checkpoints": 4, "learning_rate": 0.3, "critic_steps": 0, "imitation_steps": 8000}
    run = quick_run(tmp_path, "vicsek", recipe=recipe, n_agents=12, size=1.0)
    best = max(run.curve, key=lambda point: point["score"])
    assert run.policy.origin["steps"] == best["steps"] < run.curve[-1]["steps"]


@pytest.mark.parametrize(
    ("steps", "critic_steps", "frozen"),
    [(1536, 192, 192), (1536, 10**6, 384), (192, 10**6, 0)],
)
def test_the_actor_waits_for_the_critic_for_at_most_a_quarter_of_the_run(
    tmp_path, steps, critic_steps, frozen
):
    actors = {}

    def note(done, total):
        actors[done] = weights(last_network(load_run(tmp_path)))

    recipe = {"critic_steps": critic_steps, "checkpoints": steps // 192}
    quick_run(tmp_path, steps=steps, recipe=recipe, progress=note)
    same = [done for done, actor in actors.items() if np.array_equal(actor, actors[0])]
    assert same == list(range(0, frozen + 1, 192))


def test_sac_goes_on_with_its_temperature(tmp_path):
    recipe = {"learning_rate": 0.05, "rollout": 1}
    options = {"algorithm": "sac", "warm_start": False, "recipe": recipe}
    first = quick_run(tmp_path / "first", steps=240, **options)
    second = quick_run(tmp_path / "second", steps=0, start_from=first, **options)
    saved, loaded = (SAC.load(x.folder / "checkpoint.zip").log_ent_coef for x in (first, second))
    assert loaded.item() == saved.item() != pytest.approx(np.log(0.01), abs=0.05)


def test_an_interrupted_run_resumes_from_its_checkpoint(tmp_path):
    def interrupt(done, total):
        if done > 400:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        quick_run(tmp_path, progress=interrupt)
    before, reported = load_run(tmp_path), []
    saved = weights(last_network(before))
    slow = {"progress": lambda done, total: reported.append(done), "resume": True}
    after = quick_run(tmp_path, **slow)
    assert (reported[0], reported[-1]) == (384, 768)
    assert after.curve[:-1] == before.curve
    assert 0 < abs(weights(last_network(after)) - saved).max() < 0.05


def test_a_run_can_start_from_another(run, tmp_path):
    later = quick_run(tmp_path, start_from=run, steps=0, delay=1.0)
    np.testing.assert_array_equal(weights(later.policy), weights(last_network(run)))
    assert later.setup["earlier"]["start"] == "warm start"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "is not empty"),
        ({"resume": True, "overwrite": True}, "not both"),
        ({"resume": True, "seed": 4}, "started with seed=3, not 4"),
        ({"resume": True, "delay": 1.0}, "started with delay=0.0"),
        ({"overwrite": True, "recipe": {"gama": 0.9}}, "Did you mean 'gamma'"),
        ({"overwrite": True, "recipe": {"teacher": "zigzag"}}, "cannot play predator"),
        ({"overwrite": True, "recipe": {"objective": "max:durtion"}}, "'duration'"),
        ({"overwrite": True, "recipe": {"settings": {"dim": 3}}}, "Set dim for the scenario"),
        ({"overwrite": True, "recipe": {"slots": 100_000, "rollout": 4096}}, "over 4 GiB"),
        ({"overwrite": True, "algorithm": "sac", "action": "discrete"}, "use PPO"),
        ({"overwrite": True, "algorithm": "sac", "recipe": {"memory": 8}}, "an option of PPO"),
        ({"overwrite": True, "recipe": {"memory": 8}}, "only from scratch"),
        ({"overwrite": True, "recipe": {"easy": {"n_prey": 1}}}, "cannot start easy"),
        ({"overwrite": True, "callback": "print"}, "callback must be"),
        ({"overwrite": True, "n_worlds": 8}, "slots decide"),
        ({"overwrite": True, "restart": False}, "no restart option"),
        ({"overwrite": True, "thraeds": 2}, "Did you mean 'threads'"),
        ({"overwrite": True, "start_from": "nowhere"}, "no run in 'nowhere'"),
    ],
)
def test_a_refusal_leaves_a_run_as_it_was(run, options, message):
    before = contents(run.folder)
    with pytest.raises(InputError, match=message):
        quick_run(run.folder, **{"opponent": "zigzag", "seed": 3, **options})
    assert contents(run.folder) == before


def test_overwriting_keeps_other_files_and_a_damaged_checkpoint_is_named(run, tmp_path):
    folder = shutil.copytree(run.folder, tmp_path / "copy")
    (folder / "notes.txt").write_text("mine")
    (folder / "checkpoint.zip").write_bytes(b"PK")
    with pytest.raises(InputError, match=r"checkpoint\.zip is damaged"):
        quick_run(folder, opponent="zigzag", seed=3, resume=True)
    quick_run(folder, steps=0, overwrite=True)
    assert len(load_run(folder).curve) == len(list(folder.glob("checkpoints/*"))) == 1
    assert (folder / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        ("vicsek", {"frame": "world"}, "heading east"),
        ("selective", {"frame": "world"}, "heading east"),
        ("vicsek", {"seen_mates": 0}, "sees no mates"),
        ("herd", {"n_predators": 0}, "earn nothing"),
    ],
)
def test_scenarios_with_a_trivial_win_or_no_reward_are_refused(
    tmp_path, scenario, options, message
):
    with pytest.raises(InputError, match=message):
        train(scenario, out=tmp_path / "run", **options)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": "sac", "steps": 240, "recipe": {"rollout": 1, "critic_steps": 48}},
        {"algorithm": "sac", "steps": 240, "warm_start": False, "action": "rule"},
        {"action": "discrete", "dim": 3, "recipe": {"easy": {"prey_speed": 4.0}}},
        {"learners": 1, "scripted": {"predator": "pursuit"}, "frame": "world"},
        {"scenario": "herd", "team": "prey", "action": "rule", "opponent": ["nearest", "still"]},
    ],
)
def test_each_kind_of_run_changes_the_weights_and_plays(tmp_path, options):
    start = quick_run(tmp_path / "start", **{**options, "steps": 0})
    run = quick_run(tmp_path / "run", **options)
    assert run.curve[-1]["steps"] >= 240
    if run.policy.origin["steps"]:
        assert not np.array_equal(weights(start.policy), weights(run.policy))
    player = {run.setup["team"]: run, "dim": options.get("dim", 2)}
    played = evaluate(run.setup["scenario"], episodes=2, max_cycles=3, **player)
    assert played.metrics["duration"].mean == pytest.approx(3 * run.policy.layout.period)


@pytest.mark.parametrize("action", ["continuous", "discrete", "rule"])
def test_the_warm_start_alone_hunts_like_its_teacher(tmp_path, action):
    recipe = {"imitation_steps": 8000, "slots": 200, "width": 32}
    run = quick_run(tmp_path, "herd", "predator", "still", recipe, steps=0, action=action)
    result = evaluate("herd", predator=run, prey="still", episodes=30, max_time=15.0)
    assert result.metrics["capture_rate"].mean > 0.8


def test_easy_parameters_reach_their_true_values_at_half_time(tmp_path):
    radii = []

    def note(local, _):
        radii.append(local["env"].parameters()["capture_radius"][0])

    recipe = {"easy": {"capture_radius": 9.0}, "checkpoints": 4}
    run = quick_run(tmp_path, recipe=recipe, max_cycles=1, callback=note)
    assert radii[::8] == [9, 3, 1, 1]
    assert [point["levels"] for point in run.curve] == [[0], [0], [0.5], [1], [1]]


@pytest.mark.parametrize(
    ("name", "team"),
    [(x, team) for x in SCENARIOS for team in make_scenario(x).teams] + [(x, None) for x in TASKS],
)
def test_a_shown_recipe_is_a_file_that_asks_for_the_same_run(tmp_path, capsys, name, team):
    words = ["train", name, "--show-recipe", "--hyper", "gamma=0.5", *["--team", team] * bool(team)]
    assert main(words) == 0
    (file := tmp_path / "recipe.toml").write_text(capsys.readouterr().out)
    recipe = Recipe(**recipe_changes(file))
    assert recipe == resolve_recipe(name, team, recipe={"gamma": 0.5})
    assert (recipe.gamma, recipe.mirror, recipe.warm_start) == (0.5, True, team is not None)
    assert team or recipe.steps == TASKS[name].steps
    assert make_scenario(name, **recipe.settings).teams == make_scenario(name).teams


def test_every_table_of_recipes_is_for_a_task_or_a_team():
    teams = {f"{x} {team}" for x in SCENARIOS for team in make_scenario(x).teams}
    general = {"default", "warm start", "sac", "needs memory", "expert"}
    experts = {f"{task} expert" for task in TASKS.values() if task.needs}
    assert read_toml(TABLE).keys() - experts == {*general, *TASKS, *teams}


def test_a_users_scenario_is_mirrored_only_if_it_says_so_or_is_asked_to():
    class Windy(Chase):
        pass

    class Calm(Chase):
        def mirrors(self):
            return {}

    def is_mirrored(scenario, **recipe):
        return recipe_for(scenario, "predator", "continuous", recipe).mirror

    assert [is_mirrored(x) for x in (Windy(), Calm(), Chase(dim=3, n_rays=4))] == [0, 1, 0]
    assert is_mirrored(Windy(), mirror=True)


def test_the_table_gives_way_to_the_caller():
    def resolved(scenario="chase-hunt-v0", options=None, **changes):
        return resolve_recipe(scenario, recipe=changes, **options or {})

    assert resolved(entropy=0.01).final_spread == 0
    assert resolved(spread=0.1).final_spread == pytest.approx(0.06)
    assert (resolved(curriculum=False).easy, resolved(curriculum=False).focus) == ({}, 0)
    assert resolved("vicsek-align-v0", {"seen_mates": 1}).encoder == 0
    assert resolved("vicsek-align-v0", algorithm="sac").reward_scale == 0.03
    warm = resolved("chase-search-v0", warm_start=True)
    assert (warm.teacher, warm.memory) == ("tuned_v0", 0)
    mates = {"learners": 1, "scripted": {"predator": "pursuit"}}
    assert plan_training("chase", None, None, 0, {}, mates).teacher_name() == "pursuit"


def test_a_network_with_memory_teaches_with_its_state_and_starts_another_run(tmp_path):
    first = quick_run(tmp_path / "first", recipe={"memory": 2}, warm_start=False)
    env = make_vec_env("chase", n_worlds=1, seed=0)
    teacher, rows, starts = make_teacher(env, str(first.folder)), env.reset(), np.zeros(3, bool)
    fresh, later, again = (teacher(rows, x) for x in (~starts, starts, ~starts))
    assert np.array_equal(fresh, again) and not np.array_equal(fresh, later)
    assert quick_run(tmp_path / "second", start_from=first, steps=0).policy.memory_size == 8
    with pytest.raises(InputError, match="use algorithm=ppo"):
        quick_run(tmp_path / "third", start_from=first, algorithm="sac")


def test_every_checkpoint_keeps_its_policy(run):
    files = load_run(run.folder).checkpoints
    networks = [load_policy(file) for file in files.values()]
    assert list(files) == [x.origin["steps"] for x in networks] == [0, 384, 768]
    np.testing.assert_array_equal(weights(networks[-1]), weights(last_network(run)))
    assert not np.array_equal(weights(networks[0]), weights(networks[-1]))


@pytest.mark.parametrize("algorithm", ["ppo", "sac"])
def test_a_callback_sees_one_training_and_can_stop_it(tmp_path, algorithm):
    class Stop(BaseCallback):
        starts = 0

        def _on_training_start(self):
            self.starts += 1

        def _on_step(self):
            return self.num_timesteps < 600

    run = quick_run(tmp_path, algorithm=algorithm, callback=[stop := Stop()])
    assert ([point["steps"] for point in run.curve], stop.starts) == ([0, 384, 600], 1)
    run = quick_run(tmp_path, algorithm=algorithm, resume=True)
    assert [point["steps"] for point in run.curve] == [0, 384, 600, 792]


def test_the_spread_follows_its_schedule(tmp_path):
    quick_run(tmp_path, recipe={"spread": 0.6, "final_spread": 0.2})
    spread = PPO.load(tmp_path / "checkpoint.zip").policy.log_std.exp()
    assert spread.tolist() == pytest.approx([0.3, 0.3])  # in the last rollout of four


def test_the_stored_sample_opens_and_other_records_are_refused(tmp_path):
    run = load_run(SAMPLE)
    assert [point["steps"] for point in run.curve] == [0, 384, 768]
    assert run.policy.origin["command"] == run.setup["command"]
    record = (SAMPLE / "run.json").read_text()
    newer = json.dumps({**json.loads(record), "version": 4})
    for text, message in [(newer, "upgrade"), (record[:99], "damaged"), ("[]", "damaged")]:
        (tmp_path / "run.json").write_text(text)
        with pytest.raises(InputError, match=message):
            load_run(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "team"),
    [(name, team) for name in SCENARIOS for team in make_scenario(name).teams],
)
def test_a_short_run_beats_random(tmp_path, scenario, team):
    recipe = {"checkpoints": 1, "critic_steps": 100_000, "validation_agents": 200}
    run = train(scenario, team, out=tmp_path, steps=300_000, recipe=recipe)
    model = PPO.load(tmp_path / "checkpoint.zip")
    results = [evaluate(scenario, episodes=30, **{team: x}) for x in (run, model, "random")]
    kept, last, random = (usual_objective(x.scenario, team, x.values) for x in results)
    assert mean_of(kept - random).low > 0
    assert mean_of(last - random).low > 0


def test_a_finished_run_without_its_checkpoint_is_not_begun_again(run, tmp_path):
    folder = shutil.copytree(run.folder, tmp_path / "copy")
    (folder / "checkpoint.zip").unlink()
    before = contents(folder)
    with pytest.raises(InputError, match=r"no checkpoint\.zip"):
        quick_run(folder, opponent="zigzag", seed=3, resume=True)
    assert contents(folder) == before


def test_resuming_needs_the_options_that_started_the_run(tmp_path):
    quick_run(tmp_path, frame="world", steps=0)
    with pytest.raises(InputError, match="started with frame='world'"):
        quick_run(tmp_path, resume=True)


@pytest.mark.parametrize(("learners", "by_reward"), [(1, True), (4, False)])
def test_a_few_learning_prey_are_judged_by_their_reward(learners, by_reward):
    plan = plan_training("herd", "prey", None, 0, {}, {"n_prey": 4, "learners": learners})
    assert (plan.score is None) == by_reward


def test_a_key_that_is_newer_than_a_stored_run_means_its_default(run, tmp_path):
    folder = shutil.copytree(run.folder, tmp_path / "copy")
    record = json.loads((folder / "run.json").read_text())
    del record["setup"]["settings"]["noise"], record["setup"]["recipe"]["gamma"]
    del record["setup"]["recipe"]["settings"]  # which the table sets for chase
    (folder / "run.json").write_text(json.dumps(record))
    same = {"opponent": "zigzag", "seed": 3, "resume": True}
    with pytest.raises(InputError, match=r"started with noise=0\.0, not 1\.0"):
        quick_run(folder, noise=1.0, **same)
    with pytest.raises(InputError, match=r"started with gamma=0\.99, not 0\.5"):
        quick_run(folder, recipe={"gamma": 0.5}, **same)
    later = quick_run(folder, steps=960, **same)
    assert (later.curve[-1]["steps"], later.setup["recipe"]["settings"]) == (960, {})


def test_debug_reaches_the_worlds_and_is_no_part_of_the_record():
    plan = plan_training("chase", None, None, 0, {"slots": 3}, {"debug": True})
    assert plan.training_match().batch.options.debug
    assert plan.setup()["options"] == {}
