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
        ({"cloud.shares": [1, 2]}, "cloud.shares has 2 values, for 4 flows"),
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


def test_a_sweep_tells_the_stages_and_the_queues_and_offers_no_blank_map(tmp_path):
    over = {"cloud.interference": [0, 1], "snr_db.mac": [10, 12]}
    result = api.sweep("cloud-access", over, QUICK | {"rounds": 1}, out=tmp_path / "sweep")
    table = result.table[result.table["snr_db.mac"] == 10]
    assert list(table["stages"]) == [2, 8]
    alone = api.simulate("cloud-access", QUICK, out=tmp_path / "alone").summary["queues"]
    assert table["queues_offloaded_delay"].iloc[0] == alone["offloaded"]["delay"]
    assert "map" in result.figures
    assert not {"basic-rate", "superposed-rate", "coding-gain"} & {*result.figures}


def test_its_paths_are_drawn_in_rows(tmp_path):
    (axes,) = api.simulate("cloud-access", QUICK, out=tmp_path).figure("graph").axes
    places = {text.get_text(): text.get_position() for text in axes.texts}
    for row, flow in enumerate("abcd"):
        for hop, node in enumerate([flow, f"r{flow}", f"d{flow}"]):
            assert places[node] == pytest.approx((hop, -0.6 * row), abs=0.01)


def test_it_needs_a_shared_clock(tmp_path):
    with pytest.raises(BadInputError, match="no link joins a cloud's paths"):
        api.run("cloud-access", {"air.preset": "free-running"}, out=tmp_path)
