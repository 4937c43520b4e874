"""Whatever is done to a file, it gives the right result or a clean error."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calib import InputError
from tests.measurements.files import HEADER, ROWS, WRITERS, csv

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=40)
EXPECTED = np.array(ROWS) / [255, 255, 255, 1, 1, 1]

codes = st.integers(0, 255)
readings = st.integers(1, 4_000_000).map(lambda n: n / 1000)
charts = st.lists(st.tuples(codes, codes, codes, readings, readings, readings), max_size=5).map(
    lambda rows: [*ROWS, *map(list, rows)]
)


def values(m):
    return np.hstack([m.rgb, m.xyz])


@pytest.mark.parametrize("kind", WRITERS)
@settings(seeded, max_examples=15)
@given(rows=charts, full=st.sampled_from([1, 100, 255, 1023, 4095, 65535]))
def test_any_chart_reads_back(load_bytes, kind, rows, full):
    scaled = [[*(code * full / 255 for code in row[:3]), *row[3:]] for row in rows]
    (m,) = load_bytes(WRITERS[kind](scaled))
    np.testing.assert_allclose(values(m), np.array(rows) / [255, 255, 255, 1, 1, 1])


@settings(seeded, max_examples=150)
@given(rows=charts, data=st.data())
def test_any_spelling_of_a_csv_reads_the_same(load_bytes, rows, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    header, table = pick((HEADER, rows), (list("RGBxyY"), [as_xyY(row) for row in rows]))
    case, separator, mark = pick(str, str.upper, str.lower), pick(*",;\t|"), pick(*".,")
    quote = '"{}"' if mark == separator else pick("{}", '"{}"', " {} ")
    order = data.draw(st.permutations(range(7)))
    cells = [[*map(case, header), "note"]]
    cells += [[*(str(value).replace(".", mark) for value in row), "ok"] for row in table]
    lines = [separator.join(quote.format(row[column]) for column in order) for row in cells]
    lines.insert(data.draw(st.integers(0, len(lines))), pick("", separator * 6, "# checked"))
    text = pick("\n", "\r\n", "\r").join([pick("", "Théâtre, 3 May", "sep=;"), *lines])
    try:
        (m,) = load_bytes(text.encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")))
    except InputError as error:
        pytest.fail(f"{error}\n{text}")
    np.testing.assert_allclose(values(m), np.array(rows) / [255, 255, 255, 1, 1, 1], rtol=1e-6)


def as_xyY(row):
    total = sum(row[3:])
    return [*row[:3], row[3] / total, row[4] / total, row[4]]


SAMPLES = {kind: write() for kind, write in WRITERS.items()}
SAMPLES["wall"] = csv([["left", *row] for row in ROWS], ["Projector", *HEADER])


@pytest.mark.parametrize("kind", SAMPLES)
@settings(seeded, max_examples=100)
@given(data=st.data())
def test_damage_gives_a_clean_error_or_spares_the_other_rows(load_bytes, kind, data):
    valid = SAMPLES[kind]
    start, length = data.draw(st.integers(0, len(valid))), data.draw(st.integers(0, 6))
    junk = data.draw(st.binary(max_size=3) | st.text('"#,;. \n-e9<', max_size=3).map(str.encode))
    try:
        wall = load_bytes(valid[:start] + junk + valid[start + length :])
    except InputError as error:
        message = str(error)
    else:
        message = wall[0].place(0)
        rows = np.vstack([values(m) for m in wall])
        intact = np.isclose(rows[:, None], EXPECTED).all(axis=2).any(axis=0).sum()
        # A changed digit can't be seen without a checksum, and damage may span two rows.
        assert intact >= len(ROWS) - (0 if kind in ("xlsx", "zipped targ", "CxF tag") else 2)
    assert "left" in message
    assert "\n" not in message
