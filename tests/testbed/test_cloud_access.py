import pytest
from command import errors, make_files, received_files, summary_of
from wplnc_testbed import api
from wplnc_testbed.base.errors import BadInputError

QUICK = {"cloud.packets": 100, "rounds": 10}


def test_its_design_has_the_stable_loads(tmp_path):
    found = api.design("cloud-access", QUICK, out=tmp_path / "out").summary["cloud"]
    assert list(found["stable_loads"].values()) == pytest.approx(
        [1 / 6, 1 / 2, 2 / 3], abs=1e-3
    )
    assert (found["utilisation"], sum(found["states"].values())) == (3, 2)
    assert (tmp_path / "out/queues.png").exists()


@pytest.mark.parametrize(
    ("interference", "together", "sinr_db"), [(0, 4, 10), (0.2, 2, 5.2), (1, 1, 10)]
)
def test_fewer_send_at_once_where_more_interference_is_left(
    tmp_path, interference, together, sinr_db
):
    settings = QUICK | {"cloud.interference": interference}
    summary = api.simulate("cloud-access", settings, out=tmp_path).summary
    assert errors(summary) == [0] * 4
    assert summary["measured_snr_db"]["mac"] == pytest.approx(sinr_db, abs=0.2)
    assert summary["flows"]["a"]["goodput_bps"] == pytest.approx(41_000 * together, rel=0.1)
    queues = summary["queues"]
    assert queues["turns"]["utilisation"] == 1
    assert (queues["scheduled"]["utilisation"] > 1.2) == (together > 1)


def test_its_schedule_carries_files(tmp_path):
    files = make_files(tmp_path, a=900, b=1800)
    summary_of("run", tmp_path / "out", *files, scenario="cloud-access")
    assert received_files(tmp_path / "out") == {f: (tmp_path / f).read_bytes() for f in "ab"}


@pytest.mark.parametrize(
    ("settings", "text"),
    [
        ({"cloud.shares": [1, 2]}, "shares has 2 values, for 4 flows"),
        ({"graph.links": ["a>r>da", "b>r>db", "c>rc>dc", "d>rd>dd"]}, "r serves two flows"),
        ({"graph.links": ["a>da", "b>rb>db", "c>rc>dc", "d>rd>dd"]}, "differ in their hops"),
        (
            {"graph.links": ["a>da", "b>db", "c>dc", "d>dd", "a>db"]},
            "a>db is on no flow's path",
        ),
    ],
)
def test_a_graph_that_is_no_cloud_is_refused(tmp_path, settings, text):
    with pytest.raises(BadInputError, match=text):
        api.simulate("cloud-access", settings, out=tmp_path)
