import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib import InputError, load
from calib.measurements import format_ti3
from calib.simulator import patches, simulate_wall
from tests.support import real_file


@pytest.mark.parametrize(
    "name",
    [
        "mon_3patch_spyder3.ti3",
        "mon_colord_colormunki.ti3",
        "mon_koios_k2418u_2019.ti3",
        "mon_macbook13_2018.ti3",
        "mon_p2417h_2020.ti3",
        "mon_u2718q_2020.ti3",
        "mon_u2718q_2023_spectral.ti3",
        "mon_u2913wm_2020.ti3",
        "proj_canon.csv",
    ],
)
def test_real_files_give_their_published_figures(name):
    sources = real_file("SOURCES.tsv").read_text(encoding="utf-8").splitlines()
    published = next(row for row in csv.DictReader(sources, delimiter="\t") if row["file"] == name)
    (m,) = load(real_file(name))
    white = m.xyz[(m.rgb == 1).all(axis=1), 1].mean()
    assert m.absolute
    assert len(m.rgb) == int(published["patches"])
    assert white == pytest.approx(float(published["white_cdm2"]), abs=0.06)


def test_a_real_meter_correction_is_explained():
    with pytest.raises(InputError, match="is a meter correction"):
        load(real_file("proj_sony_xw5000.ccss"))


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match=r"absent\.ti3: no such file"):
        load(tmp_path / "absent.ti3")
    with pytest.raises(InputError, match="is a folder"):
        load(tmp_path)


TI3 = format_ti3(simulate_wall(1)[0].measure(patches()[[0, 19, 38, -1]])).encode()
CSV = b"R,G,B,X,Y,Z\n0,0,0,0.2,0.2,0.3\n255,0,0,41,21,2\n255,255,255,95,101,108\n"


@pytest.mark.parametrize("valid", [TI3, CSV], ids=["ti3", "csv"])
@given(data=st.data())
def test_damage_gives_placed_rows_or_a_clean_error(tmp_path_factory, valid, data):
    start = data.draw(st.integers(0, len(valid)))
    junk = data.draw(st.binary(max_size=4) | st.text('"#,;. \n-e9', max_size=4).map(str.encode))
    damaged = valid[:start] + junk + valid[start + data.draw(st.integers(0, 20)) :]
    path = tmp_path_factory.mktemp("damage") / "left"
    path.write_bytes(damaged)
    try:
        (m,) = load(path)
    except InputError as error:
        message = str(error)
    else:
        message = m.place(0)
        assert m.lines[-1] <= len(damaged.splitlines())
    assert message.startswith(str(path))
