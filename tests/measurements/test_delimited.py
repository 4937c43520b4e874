import re

import numpy as np
import pytest

from calib import InputError, load

CLEAN = """R,G,B,X,Y,Z
0,0,0,0.25,-0.01,0.5
255,0,0,412.125,212.5,19.25
0,51,0,10.5,20.75,3.5
255,255,255,950.5,1000.25,1089.5
"""
VALUES = np.loadtxt(CLEAN.splitlines(), delimiter=",", skiprows=1)
BODY = CLEAN.partition("\n")[2]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "left.csv").write_bytes(text.encode(encoding))
        (measurements,) = load(tmp_path / "left.csv")
        return measurements

    return read


def assert_clean(m):
    np.testing.assert_allclose(m.rgb, VALUES[:, :3] / 255)
    np.testing.assert_array_equal(m.xyz, VALUES[:, 3:])


def test_rows_keep_their_order_and_lines(read):
    m = read("Lobby\n\n" + CLEAN.replace("\n0,51", "\n,,,,,\n0,51"))
    assert_clean(m)
    assert (m.name, m.absolute, m.simulated, m.findings) == ("left", True, False, ())
    assert m.lines.tolist() == [4, 5, 7, 8]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    assert_clean(read("Théâtre\n" + CLEAN, encoding))


VARIANTS = {
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal comma": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands": CLEAN.replace("1000.25", '"1,000.25"'),
    "lower case": CLEAN.lower(),
    "long names": "Red,Green,Blue,CIE1931 X,CIE1931 Y (cd/m²),XYZ_Z\n" + BODY,
    "units row": "R,G,B,X,Y,Z\n-,-,-,cd/m2,cd/m2,cd/m2\n" + BODY,
    "xy beside XYZ": "x,y,R,G,B,X,Y,Z\n" + re.sub(r"(?m)^(?=.)", "0.3,0.3,", BODY),
    "numbered": "#,R,G,B,X,Y,Z\n" + re.sub(r"(?m)^(?=.)", "#1,", BODY),
    "notes": CLEAN.replace("Z", "Z,note").replace("19.25", '19.25,"two\nlines"') + "The end\n",
    "comment": CLEAN + "# 0,0,0,1,1,1\n",
    "no header": BODY,
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_read_as_the_clean_file(read, variant):
    assert_clean(read(VARIANTS[variant]))


@pytest.mark.parametrize("full", [1, 100, 1023, 4095, 65535])
def test_rgb_scales(read, full):
    assert_clean(read(CLEAN.replace("255", str(full)).replace(",51,", f",{full / 5},")))


def test_assumptions_are_reported(read):
    assert [f.code for f in read(BODY).findings] == ["assumed-columns"]
    assert [f.code for f in read(CLEAN.replace("1000.25", "100")).findings] == ["maybe-normalised"]


FAULTS = [
    (CLEAN.replace("20.75", "NaN"), 'line 4: Y is "NaN", expected a number'),
    (CLEAN.replace("20.75", "1e999"), 'line 4: Y is "1e999"'),
    (CLEAN.replace(",3.5", ""), "line 4: Z is empty"),
    (CLEAN.replace("\n0,51", "\n#N/A,51"), 'line 4: R is "#N/A"'),
    (CLEAN.replace("20.75", "20,75"), "line 4: 7 values under 6"),
    (CLEAN.replace("1000.25", '"1,000"'), "line 5: Y .* decimals or thousands"),
    (CLEAN.replace("Z", "Z,note").replace("19.25", '19.25,"open'), "line 3: a quotation"),
    (CLEAN.replace("255", "235"), "line 3: R is 235.* scale of RGB is unclear"),
    (CLEAN.replace(",51,", ",1023,"), "line 4: G is 1023, but the other rows run from 0 to 255"),
    (CLEAN.replace(",51,", ",-51,"), "line 4: G is -51"),
    (CLEAN.replace("Y", "Y (fL)"), "foot-lamberts"),
    ("R,G,B,X,Y,Z\n,,,fL,fL,fL\n" + BODY, "foot-lamberts"),
    ("R,G,B,x,y,Y\n" + BODY, "line 1: no column for Z"),
    ("R,G,B,X,Y,Z,Y\n" + BODY, "more than one column could be Y"),
    ("r,g,b,x,y,z\n1,0,0,.64,.33,.03\n0,1,0,.3,.6,.1", "chromaticities"),
    ("1,0,0,.64,.33,21\n0,1,0,.3,.6,72", "could be xyY"),
    ("R,G,B,X,Y,Z,Projector\n1,1,1,9,9,9,a\n1,1,1,8,8,8,b", "line 3: Projector changes"),
    ("R,G,B,X,Y,Z\n", "no readings"),
    ("Dear installer,\n", "found neither"),
    (" \n", "is empty"),
    ("PK\x03\x04\x14\x00", "not a text file"),
]


@pytest.mark.parametrize(("text", "message"), FAULTS, ids=[message for _, message in FAULTS])
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=f"left.csv.*{message}"):
        read(text)
