"""The notebooks run in a real kernel, with fewer points, and find what they say."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[2] / "examples/notebooks"
pytestmark = pytest.mark.usefixtures("own_folders")


def executed(number, parameters, checks):
    """Returns the kinds of output that it has shown."""
    (path,) = FOLDER.glob(f"{number}-*.ipynb")
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", []):
            cell.source += f"\n{parameters}"
    notebook.cells.append(nbformat.v4.new_code_cell(checks))
    client = NotebookClient(notebook)
    client.km = client.create_kernel_manager()
    client.km.transport, client.km.ip = "ipc", "kernel"
    client.execute(cleanup_kc=True)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [kind for output in outputs for kind in output.get("data", {})]


def test_first_principles_agree_with_theory_and_with_the_simulator():
    checks = """
np.testing.assert_allclose(ber[:7], theory[:7], rtol=0.1)
np.testing.assert_allclose(result.table["ber"][:7], theory[:7], rtol=0.1)
np.testing.assert_allclose(result.table["uncoded_relay_ber"], p_relay, rtol=1e-4)
assert wrong_after_decoding == 0
"""
    assert executed(1, "", checks).count("image/png") == 3


def test_the_figure_for_a_paper_is_saved_with_its_numbers():
    parameters = """
EBN0_DB, ROUNDS, TARGET_FER = [2, 9], 10, 0.3
OTHER_KEYS = {"frame.symbols": 256, "sweep.bounds": False, "sweep.errors": 20}
"""
    kinds = executed(2, parameters, "assert 3 < four_slot_db - pnc_db < 5")
    assert {"image/png", "text/html"} <= set(kinds)
    assert {path.suffix for path in Path().glob("error-rates.*")} == {".pdf", ".csv", ".mat"}


def test_a_notebooks_receiver_counts_as_the_built_in_one_of_its_kind():
    parameters = 'SNRS_DB, ROUNDS, OTHER_KEYS = [3, 4], 30, {"frame.symbols": 256}'
    checks = """
keys = {"rounds": ROUNDS, "snr_db.bc": 30, "decoder.metric": "max-log", **OTHER_KEYS}
built_in = api.sweep("two-way", {"snr_db.mac": SNRS_DB}, keys | {"decoder.sic": False})
own = result.table[result.table["receiver"] == "MaxLog"]
assert list(own["frame_errors"]) == list(built_in.table["frame_errors"])
assert own["frame_errors"].sum() > 0 == on_air.flows["frame_errors"].sum()

for bits in (2, 4):
    QPSK = modem.Superposition(basic=bits, superposed=0)
try:
    api.simulate("two-way", {"receiver": MaxLog})
except api.BadInputError as error:
    refusal = str(error)
assert "MaxLog uses QPSK" in refusal
"""
    assert executed(3, parameters, checks).count("image/png") == 2
