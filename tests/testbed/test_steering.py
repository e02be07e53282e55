"""Changes to a run that is under way, and the scenario that repeats them."""

import numpy as np
import pytest
from command import frames
from wplnc_testbed import api
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.scenario.stages import stages_of
from wplnc_testbed.system import make_format

SMALL = {"frame.symbols": 1024, "air.preset": "bench", "snr_db": {"all": 16}, "rounds": 10**6}


def steered(out, settings, script):
    """Each change is asked for a few rounds after the last has taken effect."""
    outcomes = []

    def on_round(steering):
        if (
            steering.rounds
            == (outcomes[-1].result() if outcomes and outcomes[-1].done() else 0) + 6
        ):
            if len(outcomes) == len(script):
                steering.stop()
            else:
                outcomes.append(steering.change(**script[len(outcomes)]))

    run = api.run(None, SMALL | settings, out=out, steering=api.Steering(on_round))
    return run, [outcome.result() for outcome in outcomes]


def measured(rows, kind, first, end):
    return np.mean([row[f"{kind}_snr_db"] for row in rows[first:end]])


@pytest.mark.parametrize(
    ("settings", "restarts"),
    [
        (
            {},
            [
                {"scheme": "four-slot", "loop": False},
                {"scheme": "xor", "adaptive": True, "loop": True},
            ],
        ),
        ({"link.control": "air"}, []),
    ],
    ids=["controller", "nodes that run free"],
)
def test_the_saved_scenario_repeats_every_frame(tmp_path, settings, restarts):
    script = [{"snr_db": {"hsi": 2}}, *restarts, {"snr_db": {"mac": 9, "bc": 12}}]
    run, rounds = steered(tmp_path / "first", settings, script)
    rows = frames(tmp_path / "first")
    assert run.summary["status"] == "complete"
    assert len(rows) == rounds[-1] + 6

    for kind, round, snr_db in (
        ("hsi", rounds[0], 2),
        ("mac", rounds[-1], 9),
        ("bc", rounds[-1], 12),
    ):
        # The bench's links have small gains of their own, so it is the fall that counts.
        for count, margin_db in ((1, 2), (6, 1)):
            before = measured(rows, kind, round - count, round)
            after = measured(rows, kind, round, round + count)
            assert before - after == pytest.approx(16 - snr_db, abs=margin_db)
    assert 0 < run.summary["flows"]["a"]["frame_errors"] < len(rows)

    saved = scenarios.load(tmp_path / "first/scenario.yaml")
    assert [change.round for change in saved.changes] == rounds
    again = api.run(tmp_path / "first/scenario.yaml", out=tmp_path / "again")
    assert again.summary["flows"] == run.summary["flows"]
    for flow in "ab":
        assert frames(tmp_path / "again", flow) == frames(tmp_path / "first", flow)

    stages = stages_of(saved)
    ends = [first for first, _ in stages[1:]] + [len(rows)]
    air_seconds = sum(
        (end - first + format.training_rounds + format.relay_delay) * format.round_seconds
        for (first, stage), end in zip(stages, ends, strict=True)
        for format in [make_format(stage)]
    )
    assert len(stages) == 1 + len(restarts)
    assert run.summary["air_seconds"] == pytest.approx(air_seconds)


def test_without_the_loop_the_phase_is_lost_and_files_still_arrive(tmp_path):
    (tmp_path / "a").write_bytes(sent := np.random.default_rng(1).bytes(14_000))
    changes = [
        {"round": 10, "loop": {"enabled": False}},
        {"round": 20, "loop": {"enabled": True}},
    ]
    api.run(
        None, SMALL | {"changes": changes}, out=tmp_path / "out", send={"a": tmp_path / "a"}
    )
    assert (tmp_path / "out/received/a").read_bytes() == sent
    phases = np.abs([row["residual_phase_deg"] for row in frames(tmp_path / "out")])
    assert max(phases[:10].mean(), phases[20:].mean()) < 8
    assert phases[10:20].mean() > 20


def test_a_change_that_does_not_fit_is_refused_and_the_run_goes_on(tmp_path):
    refusals = {
        "snr_db.mac is 101": {"snr_db": {"mac": 101}},
        "unknown key 'snr_db.max'; did you mean 'snr_db.mac'": {"snr_db": {"max": 1}},
        "snr_db.hsi cannot be set: topology two-way has no such link": {"snr_db": {"hsi": 1}},
        "scheme is xorr; it must be one of": {"scheme": "xorr"},
        "a change loads no file": {"scheme": "other.py:Scheme"},
        "scheme auto does nothing but adapt": {"scheme": "auto", "adaptive": False},
        "a change needs": {},
    }

    def on_round(steering):
        for complaint, keys in refusals.items() if steering.rounds == 1 else ():
            with pytest.raises(BadInputError, match=complaint):
                steering.change(**keys)

    steering = api.Steering(on_round)
    run = api.run("two-way", {"rounds": 3}, out=tmp_path, steering=steering)
    assert (steering.rounds, run.summary["scenario"]["changes"]) == (3, [])
    with pytest.raises(BadInputError, match="the run has ended"):
        steering.change(loop=False)


def test_a_simulation_follows_the_stages(tmp_path):
    settings = {"frame.symbols": 1024, "rounds": 12, "snr_db": {"mac": 9, "hsi": 4}}
    stages = {0: {}, 4: {"scheme": "four-slot"}, 8: {"scheme": "xor", "adaptive": True}}
    changes = [{"round": round} | keys for round, keys in stages.items() if keys]
    api.simulate(None, settings | {"changes": changes}, out=tmp_path / "all")
    rows = frames(tmp_path / "all")
    assert len({row["payload_bytes"] for row in rows[::4]}) == 3
    for first, keys in stages.items():
        api.simulate(None, settings | keys, out=tmp_path / str(first))
        alone = frames(tmp_path / str(first))
        if keys.get("adaptive"):  # it has measured other rounds
            assert rows[first]["payload_bytes"] == alone[0]["payload_bytes"]
        else:
            assert rows[first : first + 4] == alone[first : first + 4]


def test_another_scheme_has_its_own_defaults_and_the_first_keeps_the_scenarios():
    changes = [
        {"round": 30, "scheme": "superposition", "adaptive": False},
        {"round": 10, "scheme": "xor"},
        {"round": 15, "scheme": "xor", "snr_db": {"mac": 3}},
        {"round": 20, "scheme": "auto"},
    ]
    given = {"modulation.basic": 1, "rate.basic": 0.5}
    stages = dict(stages_of(scenarios.load(None, given | {"changes": changes})))
    assert list(stages) == [0, 10, 20, 30]
    expected = (given, {"scheme": "xor"}, {"scheme": "auto"}, given)
    for stage, keys in zip(stages.values(), expected, strict=True):
        assert stage.as_plain() | {"changes": []} == scenarios.load(None, keys).as_plain()
        assert stage.snr_steps()[-1][1].mac == 3


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"round": 4}, "it needs snr_db, scheme, adaptive or loop"),
        ({"round": 0, "adaptive": True}, "for round 0, set scheme"),
        ({"round": 4, "scheme": "asdf"}, "after changes.0, scheme is asdf"),
    ],
)
def test_a_scenario_with_such_a_change_is_refused(change, complaint):
    with pytest.raises(BadInputError, match=complaint):
        scenarios.load(None, {"changes": [change]})
