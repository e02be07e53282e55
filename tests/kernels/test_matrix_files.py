"""Parity-check matrices as other programs save them."""

import gzip
import io
import pickle
import struct
import subprocess
import sys
import tracemalloc
import zipfile
import zlib
from contextlib import suppress

import matrices
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from gnuradio.wplnc import _native, ldpc, modem, schemes
from hypothesis import given, settings
from hypothesis import strategies as st

H = matrices.random_matrix(1, 12, 30)
SHIFTS = [[0, 1, 2, 0, -1, 3], [1, 3, 0, 0, 0, -1], [-1, 2, 4, -1, 0, 0]]
LIMIT = 64 << 20


def written(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def npy(array):
    return written(lambda file: np.save(file, array))


def npz(**arrays):
    return written(lambda file: np.savez_compressed(file, **arrays))


def mat(variables, **options):
    return written(lambda file: scipy.io.savemat(file, variables, **options))


def mtx(matrix, **options):
    return written(lambda file: scipy.io.mmwrite(file, matrix, **options))


def table(matrix, separator):
    return "".join(separator.join(map(str, row)) + "\n" for row in matrix).encode()


def sparse_npz(kind):
    matrix = scipy.sparse.coo_matrix(H).asformat(kind)
    return written(lambda file: scipy.sparse.save_npz(file, matrix))


SPARSE = scipy.sparse.csc_matrix(H, dtype=float)
FILES = {
    "h.alist": matrices.alist(H).encode(),
    "rows-first.alist": matrices.alist(H.T).encode(),
    "over-f2.alist": matrices.field_alist(H, 2).encode(),
    "blanks.txt": table(H, " "),
    "savetxt.txt": written(lambda file: np.savetxt(file, H, header="H, 12 by 30")),
    "digits.txt": table(H, ""),
    "tabs.tsv": table(H, "\t").decode().encode("utf-16"),
    "commas.csv": table(H, ","),
    "excel.csv": b"\xef\xbb\xbf" + table(H, ";").replace(b"\n", b";\r\n") + b";;;\r\n",
    "quoted.csv": table(H, ",").replace(b"0", b'"0"').replace(b"1", b'"1"'),
    "headings.csv": b"sep=,\nMy code\n\nVar1,Var2\n" + table(H, ","),
    "matlab.txt": table(H, " ").replace(b"\n", b";\n"),
    "octave.mat": b"# Created by Octave\n# name: H\n# type: matrix\n" + table(H, " "),
    "int.npy": npy(H),
    "bool.npy": npy(H.astype(bool)),
    "fortran.npy": npy(np.asfortranarray(H, ">f4")),
    "transposed.npy": npy(H.T),
    "named.npz": npz(G=np.ones((18, 30)), H=H, notes=np.array([{}])),
    "only.npz": npz(checks=H, n=30),
    **{f"{kind}.npz": sparse_npz(kind) for kind in ("csr", "csc", "coo", "bsr", "dia")},
    "full.mat": mat({"G": np.ones((18, 30)), "H": H.astype(float)}),
    "logical.mat": mat({"H": H.astype(bool)}),
    "sparse.mat": mat({"n": 30, "by": "me", "checks": SPARSE}, do_compression=True),
    "version-4.mat": mat({"H": H.astype(float)}, format="4"),
    "sparse-4.mat": mat({"H": SPARSE}, format="4"),
    "coordinates.mtx": mtx(SPARSE),
    "pattern.mtx": mtx(SPARSE, field="pattern"),
    "array.mtx": mtx(H),
    "windows.mtx": mtx(SPARSE).replace(b"\n", b" \r\n\r\n").decode().encode("utf-16"),
}


@pytest.fixture
def load(tmp_path):
    def load(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return ldpc.Code.load(tmp_path / name, **options)

    return load


def matrix_of(code):
    return matrices.dense(code.checks(), code.n + len(code.punctured)).tolist()


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_its_matrix_also_when_gzipped(load, name):
    for code in (load(name, FILES[name]), load(f"{name}.gz", gzip.compress(FILES[name]))):
        assert matrix_of(code) == H.tolist()
        assert (code.n, code.k) == (30, 30 - matrices.rank(H))


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        lambda h: h > 0,
        scipy.sparse.csr_array,
        scipy.sparse.lil_matrix,
        scipy.sparse.dok_matrix,
        lambda h: scipy.sparse.coo_matrix((h.ravel(), np.indices(h.shape).reshape(2, -1))),
    ],
)
def test_an_array_gives_its_matrix(convert):
    assert matrix_of(ldpc.Code.from_matrix(convert(H))) == H.tolist()


def test_a_scheme_takes_an_array_for_its_code():
    matrix, levels = matrices.random_matrix(2, 100, 256), modem.Superposition(2, 0)
    direct = schemes.coded(levels, 128, code=matrix)
    assert direct.payload_bytes == (256 - matrices.rank(matrix) - 32) // 8


def test_numpy_alone_reads_its_files_and_names_what_needs_scipy(tmp_path):
    for name in ("named.npz", "commas.csv", "full.mat"):
        (tmp_path / name).write_bytes(FILES[name])
    program = (
        "import sys; sys.modules['scipy'] = None; from gnuradio.wplnc.ldpc import Code\n"
        "for name in 'named.npz', 'commas.csv', 'full.mat': print(Code.load(name).n)"
    )
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.split() == ["30", "30"]
    assert "full.mat: this format needs SciPy" in done.stderr


def gallager():
    rng = np.random.default_rng(1)
    rows = [row for _ in range(4) for row in rng.permutation(240).reshape(30, 8)]
    return matrices.dense(rows, 240)


def test_a_transpose_with_dependent_rows_is_named_and_read_on_request(load, tmp_path, caplog):
    text = matrices.alist(gallager().T)
    # It is also a code of low rate with redundant checks, which release 0.1.0 reads.
    assert load("h.alist", text).k == _native.Code.load(str(tmp_path / "h.alist")).k == 3
    assert "k = 3. With rows and columns swapped, n = 240 and k = 123" in caplog.text
    assert matrix_of(load("h.alist", text, transposed=True)) == gallager().tolist()
    assert load("h.alist", text, transposed=False).k == 3


def test_redundant_checks_are_read_as_written_with_a_warning(load, caplog):
    redundant = np.vstack([H, H ^ np.roll(H, 1, 0), H ^ np.roll(H, 2, 0)])
    assert matrix_of(load("h.alist", matrices.alist(redundant))) == redundant.tolist()
    assert "is read as written" in caplog.text


@pytest.mark.parametrize(
    ("punctured", "columns"),
    [
        ("last 3", [27, 28, 29]),
        ("First 2", [0, 1]),
        ("4-6, 9, last 1", [4, 5, 6, 9, 29]),
        (range(-2, 0), [28, 29]),
        (np.array([7, 3]), [3, 7]),
        ([5], [5]),
        ("none", []),
    ],
)
def test_punctured_columns_are_left_out_of_the_word(punctured, columns):
    whole, code = ldpc.Code.from_matrix(H), ldpc.Code.from_matrix(H, punctured)
    bits = np.random.default_rng(1).integers(2, size=(8, code.k))
    assert code.punctured == columns
    assert np.array_equal(code.encode(bits), np.delete(whole.encode(bits), columns, 1))


@pytest.mark.parametrize(
    ("punctured", "message"),
    [
        (4, "'last 4' or \\[4\\]"),
        ("4", "ambiguous"),
        ("25-30", "only the columns 0 to 29"),
        ("last 31", "only the columns"),
        (range(10**15), "only the columns"),
        ([1, 1, 0, 1], "not flags"),
        ([True, False], "names no columns"),
        ("9-3", "names no columns"),
        ("last 20", "leaves 10 bits"),
    ],
)
def test_wrong_punctured_columns_are_refused(punctured, message):
    with pytest.raises(ValueError, match=message):
        ldpc.Code.from_matrix(H, punctured)


def test_the_setting_does_what_a_qc_files_line_does_and_replaces_it(load):
    text = matrices.qc(SHIFTS, 5) + "1 1 1 1 1 0\n"
    from_line = load("h.qc", text)
    from_setting = ldpc.Code.from_matrix(matrices.expand(SHIFTS, 5), "last 5")
    llrs = np.random.default_rng(1).normal(2, 2, (50, 25))
    first, second = (ldpc.Decoder(code).decode(llrs) for code in (from_line, from_setting))
    assert np.array_equal(first.bits, second.bits)
    assert first.ok.any()
    assert load("h.qc", text, punctured=[]).n == 30
    assert load("h.qc", text, punctured=[2]).punctured == [2]


@settings(max_examples=25, deadline=None)
@given(st.integers(0, 1000), st.sets(st.integers(0, 29), max_size=5), st.booleans())
def test_a_saved_code_loads_as_the_same(tmp_path_factory, seed, punctured, is_gzipped):
    matrix = matrices.random_matrix(seed, 12, 30)
    matrix[:, seed % 30] = 0
    path = tmp_path_factory.mktemp("saved") / f"h.alist{'.gz' * is_gzipped}"
    ldpc.Code.from_matrix(matrix, punctured).save(path)
    code = ldpc.Code.load(path)
    assert (matrix_of(code), code.punctured) == (matrix.tolist(), sorted(punctured))


def test_a_saved_alist_is_mackays(tmp_path):
    ldpc.Code.from_matrix([[1, 1, 0], [0, 1, 1]]).save(tmp_path / "h.alist")
    padded = "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n"
    assert (tmp_path / "h.alist").read_text() == padded
    with pytest.raises(ValueError, match="saved as an alist"):
        ldpc.Code.wifi(648, 324).save(tmp_path / "h.npy")


def test_a_saved_5g_code_keeps_its_punctured_columns(tmp_path):
    code = ldpc.Code.nr(200, 100)
    code.save(tmp_path / "h.alist")
    again = ldpc.Code.load(tmp_path / "h.alist")
    assert again.punctured == list(range(2 * 18))  # 38.212 lifts 6 columns by 18 for 100 bits
    assert again.checks() == [sorted(row) for row in code.checks()]


def zipped(members, method=zipfile.ZIP_DEFLATED):
    def save(file):
        with zipfile.ZipFile(file, "w", method, compresslevel=1) as archive:
            for name, data in members.items():
                archive.writestr(name, data)

    return written(save)


MARKET = "%%MatrixMarket matrix coordinate integer general\n"
CSR = {"format": "csr", "shape": [2, 4], "data": [1, 1]}
REFUSED = {
    "gf8.alist": (
        "3 1 8\n1 3\n1 1 1\n3\n1 2\n1 5\n1 7\n1 2 2 5 3 7\n",
        "not binary",
    ),
    "gf5": (matrices.field_alist(2 * H, 5), "GF\\(5\\).*not binary"),
    "labels.txt": ("1 0 1 1\n0 1 2 1\n", "row 2 and column 3 is 2.*not binary"),
    "shifts.txt": ("0 5 -1 0\n3 -1 0 0\n", "need a .qc file"),
    "half.npy": (npy(H / 2), "is 0.5"),
    "nan.npy": (npy(np.where(H, np.nan, 0)), "is nan"),
    "zeros.npy": (npy(0 * H), "only zeros"),
    "vector.npy": (npy(H[0]), "shape \\(30,\\)"),
    "complex.npy": (npy(H + 0j), "complex128"),
    "ragged.txt": ("1 0 1 1\n0 1 1\n", "columns changed"),
    "decimal-commas.csv": ("1,0;0,0;1,0;1,0\n0,0;1,0;1,0;0,0\n", "'1,0'"),
    "empty-cell.csv": ("1,0,1,1\n0,,1,1\n", "row 2 and column 2 is ''"),
    "error-cell.csv": ("#N/A,0,1,1\n0,1,1,1\n1,1,0,1\n", "row 1 and column 1 is '#N/A'"),
    "pandas.csv": (",0,1,2,3\n0,1,0,1,1\n1,0,1,1,0\n", "no header and no index"),
    "octave.txt": ("# name: H\n1 0 1 1\n# name: G\n1 1 1 0\n", "-v7"),
    "two.npz": (npz(A=H, B=H), "holds A, B; name the parity-check matrix H"),
    "two.mat": (mat({"A": H, "B": H}), "holds A, B"),
    "hdf5.mat": (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(512), "-v7"),
    "short.mtx": (f"{MARKET}2 4 3\n1 1 1\n2 2 1\n", "promises 3 entries, and 2 follow"),
    "twice.mtx": (f"{MARKET}2 4 2\n1 1 1\n1 1 1\n", "is 2"),
    "wide.mtx": (f"{MARKET}2 400000 1\n1 1 1\n", "400000 columns"),
    "many.mtx": (f"{MARKET}2 4 {10**12}\n1 1 1\n", "over 4194304 ones"),
    "hollow.mtx": (MARKET.replace("coordinate", "array") + "99999 99999\n1\n", "promises"),
    "hollow.npy": (npy(H).replace(b"(12, 30), }      ", b"(99999, 99999), }"), "too short"),
    "indices.npz": (npz(**CSR, indices=[0, 10**6], indptr=[0, 1, 2]), "ind"),
    "pointers.npz": (npz(**CSR, indices=[0, 1], indptr=[0, 10**6, 0]), "ind"),
    "bzip2.npz": (zipped({"H.npy": npy(H)}, zipfile.ZIP_BZIP2), "as NumPy does"),
    "cut.alist.gz": (gzip.compress(FILES["h.alist"])[:-9], "damaged"),
    "cut.npz": (FILES["csr.npz"][:-30], "damaged"),
    "tag.mat": (mat({"H": H})[:176] + b"\x08" + mat({"H": H})[177:], "damaged"),
    "cut.mat": (FILES["sparse.mat"][:-30], "cut short"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(load, name):
    content, message = REFUSED[name]
    with pytest.raises(ValueError, match=message) as refusal:
        load(name, content)
    assert name in str(refusal.value)


@pytest.mark.parametrize(
    "content",
    [
        b"%PDF-1.4\n\xe2\xe3\xcf\xd3\n",
        b"\x89HDF\r\n\x1a\n",
        b'{"H": [[1, 0, 1]]}',
        b"",
        pickle.dumps(H),
        zipped({"xl/workbook.xml": ""}),
    ],
    ids=["pdf", "hdf5", "json", "empty", "pickle", "spreadsheet"],
)
def test_another_file_gets_the_list_of_formats(load, content):
    with pytest.raises(ValueError, match=r"alist.*\.qc.*\.npy, \.npz, \.mat or Matrix Market"):
        load("other", content)


def test_nothing_is_unpickled_or_unpacked_to_disk(load, tmp_path, monkeypatch):
    class Marker:
        def __reduce__(self):
            return open, (str(tmp_path / "unpickled"), "w")

    (tmp_path / "inner").mkdir()
    monkeypatch.chdir(tmp_path / "inner")
    objects = np.array([Marker()])
    for content in (npy(objects), npz(H=objects), npz(**CSR, indices=objects, indptr=[0])):
        with pytest.raises(ValueError, match="pickled objects"):
            load("h", content)
    assert load("h", zipped({"../H.npy": npy(H)})).n == 30
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["h", "inner"]


def inflating_mat():
    """Its header declares a small matrix."""
    plain = mat({"H": H})
    packed = zlib.compress(plain[128:] + bytes(LIMIT), 1)
    return plain[:128] + struct.pack("=II", 15, len(packed)) + packed


@pytest.mark.parametrize(
    "make",
    [
        lambda: gzip.compress(bytes(1 << 20)) * 10_000,
        lambda: zipped({"H.npy": npy(np.zeros((8192, 8192), bool))}),
        inflating_mat,
    ],
    ids=["gzip", "npz", "mat"],
)
def test_unpacking_stops_at_the_limit(load, make):
    content = make()
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=f"unpacks to over {LIMIT} bytes"):
            load("h", content)
        assert tracemalloc.get_traced_memory()[1] < 3 * LIMIT
    finally:
        tracemalloc.stop()


@settings(max_examples=150, deadline=None)
@given(st.sampled_from(sorted(FILES)), st.floats(0, 1), st.none() | st.integers(0, 255))
def test_a_damaged_file_is_refused_or_makes_a_code(tmp_path_factory, name, place, byte):
    data = FILES[name]
    at = int(place * (len(data) - 1))
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(data[:at] + (b"" if byte is None else bytes([byte]) + data[at + 1 :]))
    code = None
    with suppress(ValueError):
        code = ldpc.Code.load(path)
    if code:
        assert not (np.array(matrix_of(code)) @ code.encode(np.ones(code.k)) % 2).any()
