"""A frame or a rate that a scheme cannot take is refused with values that it can."""

import re

import pytest
from command import attempt
from gnuradio.wplnc import lattice_schemes, registry
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.simulation.rounds import Simulation

SCHEMES = [name for name in registry.built_in() if name != "auto"]


def refusal(scheme, keys):
    name = "eigenmode-relay" if scheme == "eigenmode" else None
    try:
        Simulation(scenarios.load(name, {"scheme": scheme} | keys))
    except BadInputError as error:
        return str(error)
    return None


@pytest.mark.parametrize("scheme", SCHEMES)
def test_too_short_a_frame_gets_the_least_that_works(scheme):
    least = 64
    if text := refusal(scheme, {"frame.symbols": 64}):
        pattern = rf"frame.symbols is 64; scheme {scheme} needs at least (\d+) here"
        least = int(re.fullmatch(pattern, text)[1])
    assert refusal(scheme, {"frame.symbols": least}) is None
    if least > 64:
        assert refusal(scheme, {"frame.symbols": least - 1})


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("rate", [0.001, 7.9])
def test_an_impossible_rate_gets_those_that_work(scheme, rate):
    _, superposed = levels = registry.describe(scheme).usual_levels or (1, 0)
    key = "rate.superposed" if levels == (0, superposed) else "rate.basic"
    keys = {"frame.symbols": 1200 if scheme == "asynchronous" else 512}
    text = refusal(scheme, keys | {key: rate})
    assert text.startswith(f"{key} is {rate}; ")
    assert f"scheme {scheme} " in text
    if "a rate of its own" not in text:
        least, most = map(float, re.search(r"from (\S+) to (\S+)$", text).groups())
        for own, step in ((least, -8 / 512), (most, 8 / 512)):
            assert refusal(scheme, keys | {key: own}) is None
            assert refusal(scheme, keys | {key: own + step})


@pytest.mark.parametrize(
    ("scheme", "keys", "message"),
    [
        ("xor", {"adaptive": True}, "scheme xor with adaptive: true needs at least 256"),
        ("asynchronous", {"adaptive": True}, "adaptive: true needs at least 1064"),
        ("cclc", {"lattice.length": 400}, "scheme cclc needs at least 200"),
        ("root-lda", {"graph": {"links": ["a-b"], "flows": {"a": "b"}}}, "at least 96"),
        ("routing", {"rate.superposed": [0.2, 7]}, "scheme routing needs its value 2 to be"),
        ("superposition", {"rate": {"basic": 9, "superposed": 9}}, "rate.basic is 9; in 64"),
        ("gldpc", {"frame.symbols": 512, "lattice.length": 100}, "length is 100, which scheme"),
        ("routing", {"rate.basic": 1}, "no basic bits, in scheme routing"),
    ],
)
def test_other_keys_count(scheme, keys, message):
    assert message in refusal(scheme, {"frame.symbols": 64} | keys)


@pytest.mark.parametrize("extra", [["run"], ["sweep", "--over=seed=1,2", "--using=bound"]])
def test_other_commands_say_the_same(tmp_path, extra):
    done = attempt(extra[0], tmp_path / "out", *extra[1:], scheme="ldlc", frame__symbols=64)
    assert done.returncode == 2
    assert "frame.symbols is 64; scheme ldlc needs at least 100" in done.stderr


def test_a_recipe_says_the_same():
    with pytest.raises(ValueError, match="scheme coupled-lda needs at least 256"):
        lattice_schemes.Recipe("coupled-lda").code(64)
