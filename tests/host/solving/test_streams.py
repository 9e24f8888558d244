import io
import json
import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavedesk
from tests.plugins import slow_twins
from tests.support import command
from wavedesk.cli import signal_text
from wavedesk.coding import read_synopsis
from wavedesk.host.wdz.container import unwrap
from wavedesk.wavelets import Basis, Ranking, StreamRanking, Terms


def walk(length, seed=0):
    return np.random.default_rng(seed).normal(size=length).cumsum().astype(np.float32)


def largest_error(synopsis, signal):
    terms = Terms(*(np.array([term[at] for term in synopsis.terms], kind) for at, kind in enumerate((int, float))))
    header = wavedesk.Header(shape=(1, len(signal), 1), dtype=np.dtype("float32"))
    return np.abs(Basis(synopsis.wavelet, 1, len(signal)).render(terms, header).ravel() - signal).max()


def in_memory(signal, wavelet, norm, count):
    basis = Basis(wavelet, 1, len(signal))
    return Ranking(basis, basis.analyse(wavedesk.Image(signal).pixels), norm).top(count)


@pytest.mark.slow
@settings(max_examples=300)
@given(
    st.integers(1, 40) | st.integers(1, 3000),
    st.sampled_from(["haar", "db2", "sym4", "coif2", "db10"]),
    st.sampled_from([1, 2, 3.5, math.inf]),
    st.integers(1, 60),
    st.integers(1, 500),
    st.booleans(),
)
def test_greedy_on_a_stream_equals_greedy_in_memory(length, wavelet, norm, count, piece, tied):
    signal = np.rint(walk(length, piece) / 3) if tied else walk(length, piece)
    ranking = StreamRanking(wavelet, norm, count)
    for start in range(0, length, piece):
        ranking.feed(signal[start : start + piece].astype(float))
    synopsis, expected = ranking.finish(), in_memory(signal, wavelet, norm, count)
    assert (synopsis.length, synopsis.terms) == (length, tuple(zip(*expected, strict=True)))


@pytest.mark.parametrize("solver", ["greedy:norm=1,wavelet=db3", "greedy:norm=inf"])
def test_a_long_stream_gives_the_terms_that_compress_gives(solver):
    signal = walk(300_001)
    synopsis = wavedesk.stream(np.array_split(signal, 7), solver, terms=200)
    payload = unwrap(wavedesk.compress(wavedesk.Image(signal), solver, terms=200).data)[1]
    terms = read_synopsis(payload, wavedesk.Header(shape=(1, len(signal), 1), dtype=np.dtype(np.float32)))[1]
    positions, values = np.array(synopsis.terms).T
    assert np.array_equal(positions, terms.positions)
    assert np.abs(values - terms.values).max() <= np.median(np.abs(values))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solver", "short", "long"), [("greedy:wavelet=db2", 10, 300), ("haar-fptas:epsilon=1", 8, 32)]
)
def test_memory_does_not_follow_the_length(solver, short, long):
    def peak(chunks):
        random = np.random.default_rng(0)
        tracemalloc.start()
        wavedesk.stream((random.random(20_000) for _ in range(chunks)), solver, terms=8)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(short)
    assert peak(long) < peak(short) + 0.4 * 8 * 20_000 * (long - short)


@pytest.mark.slow
@settings(max_examples=40)
@given(st.integers(1, 16), st.integers(1, 5), st.integers(0, 99), st.sampled_from([0.05, 0.25]))
def test_haar_on_a_stream_is_within_epsilon_of_the_optimum(length, count, seed, epsilon):
    signal = np.random.default_rng(seed).integers(-50, 200, length).astype(np.float32)
    optimum = slow_twins.best_error(signal.reshape(1, -1, 1), "haar", math.inf, count)
    synopsis = wavedesk.stream([signal], f"haar-fptas:epsilon={epsilon}", terms=count)
    assert len(synopsis.terms) <= count
    assert synopsis.lower_bound <= optimum + 1e-4
    assert largest_error(synopsis, signal) <= synopsis.max_error + 1e-9 <= (1 + epsilon) * optimum + 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("growth", [0, 12])
def test_haar_on_a_long_stream_whose_range_keeps_growing(growth):
    signal = walk(70_001) * np.geomspace(1, 2**growth, 70_001, dtype=np.float32)
    synopsis = wavedesk.stream([signal], "haar-fptas", terms=25)
    whole = wavedesk.compress(wavedesk.Image(signal), "haar-fptas:epsilon=0.05", terms=25).certificate
    assert len(synopsis.terms) <= 25
    assert synopsis.lower_bound <= whole.achieved
    assert whole.lower_bound <= largest_error(synopsis, signal) <= synopsis.max_error <= 1.25 * whole.achieved


def numbers_in(data, column=None, tell=lambda _: None):
    return [number for line in signal_text.read_numbers(io.BytesIO(data), tell, column) for number in line]


@pytest.mark.parametrize(
    "data",
    [
        b"1\n-2.5\n300",
        b"\xef\xbb\xbf1\r\n\r\n -2.5 \r\n3e2\r\n",
        b"1\r-2.5\r300\r",
        "Température, °C\n1\n−2.5\n+300\n".encode("utf-16"),
        b'\n"caf\xe9"\n"1",\n"-2.5",\n"300",\n',
        b"# a note\n1 -2.5\t300 # another\n",
        b"1, -2.5, 300",
        b"A title\nvalue\n1\n-2.5\n300",
        b"sep=;\nvalue\n1\n-2,5\n300",
        b"1;-2.5;300;;\n;;\n",
        b"1,-2.5,300\n",
    ],
)
def test_text_as_people_pipe_it(data):
    assert numbers_in(data) == [1, -2.5, 300]


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("t,level\n0,1\n1,-2.5\n2,300\n", "level"),
        ("t,level\n0,1\n1,-2.5\n2,300\n\n,\n", "2"),
        ("0,1\n1,-2.5\n,\n2,300", "2"),
        ('2024 readings, north\nRate,500\n\n"t, s", Level ,note\n0,1,ok\n1,-2.5,"a,\nb"\n2,300,\n', "level"),
        ("Readings;;\nRate;500;\n;;\nt;level;note\n0;1;a\n1;-2,5;b\n2;300;\n", "2"),
        ("\ufeffsep=|\r\nday|level\r\nMon|1\r\nTue|-2.5\r\nWed|300\r\n", "2"),
        ("year\t2024\na\t1\nb\t−2.5\nc\t3e2\n", "2024"),
        ("  t   v\n  0   1\n  1  -2.5\n  2  300\n", "v"),
        ("level\n1\n-2.5\n300\n", "1"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_column_as_spreadsheets_save_it(text, column, encoding):
    if encoding == "utf-16":  # which writes its own mark
        text = text.removeprefix("\ufeff")
    assert numbers_in(text.encode(encoding), column) == [1, -2.5, 300]


@pytest.mark.parametrize(
    ("data", "column", "message"),
    [
        (b"t,v\n0,1\n1,\n2,3\n", "v", "Line 3: the cell is empty"),
        (b"t,v\n0,\n1,2\n", "2", "Line 2: the cell is empty"),
        (b"sep=,\nv\n1\n\n3\n", "1", "Line 4: the cell is empty"),
        (b"v\n1\nn/a\n3\n", "1", "Line 3: 'n/a'"),
        (b"v\n1,5\n2,5\n", "v", "Line 2: its commas"),
        (b"t;v\n0;1,234\n", "v", "Line 2: its commas"),
        (b"site,v\nA,<0.5\nB,n/a\nC,3\n", "2", "Line 2: '<0.5'"),
        (b"1,\n2,20\n3,30\n", "2", "Line 1: the cell is empty"),
        (b"PK\3\4 sheet", "b", "as CSV"),
        (b"t,v\n0,1\n", "w", "Its columns are 't', 'v'"),
        (b"t,v\n0,1\n", "3", "from 1 to 2"),
        (b"v,v\n0,1\n", "v", "2 columns are called"),
        (b"sep=,\nt,v\n0,1\n", None, "Choose one with --column"),
    ],
)
def test_a_column_is_never_guessed_or_shifted(data, column, message):
    with pytest.raises(wavedesk.Error, match=message):
        numbers_in(data, column)


@pytest.mark.parametrize("data", [b"v\n1\n\n3\n", b'v\n1\n""\n3\n', b"v\n\n1\n3", b"1;;3", b"1\t\t3"])
def test_an_empty_cell_among_bare_numbers_is_told(data):
    told = []
    assert numbers_in(data, tell=told.append) == [1, 3]
    assert "Skipped 1 empty line or cell" in told[-1]


@pytest.mark.parametrize(
    ("rows", "values", "notices"),
    [
        ("1,5 2,7 3,4 Total,16", [5, 7, 4], ["Line 5 is skipped"]),
        ("Mon,5 Tue,7 , SUM:,12 Average,6 Max,7", [5, 7], ["Line 5 is skipped", "Line 6 is sk", "Line 7 is sk"]),
        ("a,5 East_Total,5 b,7 Subtotal, c,1 Grand_total,#REF!", [5, 7, 1], ["Line 3 is", "Line 5 is", "Line 7 is"]),
        ("Gesamt,12 2024-01-01,5 2024-01-02,7 Median,6", [5, 7], ["Line 2 is skipped", "Line 5 is skipped"]),
        ("1,5 2,7 3,4 Yhteensä,15", [5, 7, 4, 15], ["Line 5 is read, although its label 'Yhteensä'"]),
        ("1,5 2,7 3,4 ,15", [5, 7, 4, 15], ["Line 5 is read, although it has no label"]),
        ("a,5 b,7 Together,12", [5, 7, 12], ["Line 4 is read, although it is the sum"]),
        ("Ann,5 Max,7 Sumner,1", [5, 7, 1], ["Line 3 is read, although its label 'Max'"]),
        ("1,5,good 2,7,average 3,1,poor", [5, 7, 1], ["Line 3 is read"]),
        ("1,5 2,7 Source:_us, Printed_today", [5, 7], ["from line 4 on"]),
        ("mean,5 mean,7 max,1", [5, 7, 1], []),
        ("Jan_1,5 Jan_2,7 Feb_10,1", [5, 7, 1], []),
        ("1,5 Total,5 " * 7, [5] * 7, [*["is skipped"] * 5, "In all, 7 rows were skipped"]),
    ],
)
def test_a_row_that_may_be_no_reading_is_never_silent(rows, values, notices):
    told, text = [], "\n".join(["t,v,note", *rows.split()]).replace("_", " ")
    assert numbers_in(text.encode(), "v", told.append) == values
    assert all(part in notice for part, notice in zip(notices, told[1:], strict=True))


def test_a_total_is_found_far_down_and_right_of_its_value():
    text = "v,day\n" + "".join(f"2,{day}\n" for day in range(100)) + "200,Total\n"
    assert numbers_in(text.encode(), "v") == [2] * 100


def test_a_name_in_a_windows_code_page_is_found():
    assert numbers_in("t;Temp °C\n0;7\n".encode("cp1252"), "Temp °C") == [7]


def test_one_endless_line_is_read_in_parts():
    assert numbers_in(" ".join(map(str, range(50_000))).encode()) == list(range(50_000))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"value\n1\noops\n", "Line 3: 'oops'"),
        (b"1\n\n2,5\n", "Line 3: '2,5' is ambiguous"),
        (b"1,234,567\n", "Line 1: '1,234,567' is ambiguous"),
        (b"nan\n1", "Line 1"),
        (b"1\n#DIV/0!\n2", "Line 2"),
        (b"#N/A\n1", "Line 1"),
        (b"1O\n1", "Line 1"),
        (b"1\n1e999", "Line 2"),
        (b"1\n1_0", "Line 2"),
    ],
)
def test_anything_else_is_named_with_its_line(data, message):
    with pytest.raises(wavedesk.FileError, match=message):
        numbers_in(data)


@pytest.mark.parametrize(
    ("chunks", "solver"),
    [
        ([], "greedy"),
        ([[1, math.nan]], "greedy"),
        ([["a"]], "greedy"),
        (5, "greedy"),
        ([[1]], "svd"),
        ([[1]], "haar-fptas:norm=1"),
    ],
)
def test_a_wrong_stream_is_a_usage_error(chunks, solver):
    with pytest.raises(wavedesk.UsageError):
        wavedesk.stream(chunks, solver, terms=1)


@pytest.mark.slow
def test_the_command_prints_the_synopsis():
    done = command("stream", "--terms", "1", "--solver", "haar-fptas:epsilon=0.01", input="level\n1\n4\n5\n6\n")
    record = json.loads(done.stdout)
    assert (record["length"], record["terms"]) == (4, [{"position": 0, "value": pytest.approx(7)}])
    assert "Line 1 is taken as a header" in done.stderr
