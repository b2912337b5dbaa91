import nptdms
import numpy as np
import pytest

from loadtest.base.errors import LoadTestError
from loadtest.files.tables import read_table
from tests.loadtest import loggers

TIME_S = np.arange(40) / 2  # past midnight
SAG_IN = np.where(TIME_S == 3, np.nan, -TIME_S / 100)
COLUMNS = {("G1", "in"): SAG_IN, ("S(2)", "microstrain"): TIME_S, ("Batt", "Volts"): TIME_S}


@pytest.mark.parametrize("write", [loggers.toa5, loggers.tdms])
def test_units_times_and_lost_samples(tmp_path, write):
    write(tmp_path / "log.dat", TIME_S, COLUMNS)
    table = read_table(tmp_path / "log.dat")
    np.testing.assert_allclose(table.seconds(table.time_key), TIME_S)
    np.testing.assert_allclose(table.numbers("G1_mm"), 25.4 * SAG_IN)
    np.testing.assert_allclose(table.numbers("S(2)_ue"), TIME_S)
    assert table.zero_clock(table.time_key) == (738949, 86390)
    assert table.notes == ()
    with pytest.raises(LoadTestError, match="no unit that we know"):
        table.numbers("Batt_mm")


def test_toa5_files_joined_and_torn(tmp_path):
    path = tmp_path / "log.dat"
    loggers.toa5(path, TIME_S, COLUMNS)
    path.write_bytes(path.read_bytes() + path.read_bytes()[:-14])
    table = read_table(path)
    assert len(table) == 79
    assert "cut short" in table.notes[0]


def test_tdms_groups_at_their_own_rates(tmp_path):
    with nptdms.TdmsWriter(tmp_path / "log.tdms") as writer:
        writer.write_segment(
            [
                nptdms.ChannelObject("Fast", "G1", np.arange(4.0), {"wf_increment": 0.1}),
                nptdms.ChannelObject("Slow", "G1", np.array([7, 8]), {"wf_increment": 0.2}),
            ]
        )
    table = read_table(tmp_path / "log.tdms")
    np.testing.assert_allclose(table.seconds("time_s"), [0, 0.1, 0.2, 0.3])
    np.testing.assert_array_equal(table.numbers("Slow/G1"), [7, np.nan, 8, np.nan])


def test_tdms_with_a_channel_of_times(tmp_path):
    stamps = loggers.START + np.array([0, 250_000, 750_000])
    with nptdms.TdmsWriter(tmp_path / "log.tdms") as writer:
        columns = {"Time": stamps, "G1_mm": np.arange(3.0)}
        writer.write_segment([nptdms.ChannelObject("Log", *each) for each in columns.items()])
    table = read_table(tmp_path / "log.tdms")
    np.testing.assert_allclose(table.seconds(table.time_key), [0, 0.25, 0.75])


def test_a_cut_tdms_file_says_so(tmp_path, capfd):
    path = tmp_path / "log.tdms"
    loggers.tdms(path, TIME_S, COLUMNS)
    path.write_bytes(path.read_bytes()[:-20])
    assert "cut short" in read_table(path).notes[0]
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("content", [b"TDSm", b"TDSm" + bytes(range(200)), b'"TOA5","Pier"\r\n'])
def test_a_broken_file_is_named(tmp_path, content):
    (tmp_path / "log.dat").write_bytes(content)
    with pytest.raises(LoadTestError, match=r"log\.dat"):
        read_table(tmp_path / "log.dat")


@pytest.mark.parametrize(
    ("name", "rows", "step_s", "column", "second"),
    [
        ("logger-toa5/TestLogger_Daily_1.dat", 2, 86400, "BattV_Min", 12.96),
        ("logger-toa5/TestLogger_Hourly_1.dat", 3, 3600, "AirT_C(42)", 25.14),
        ("logger-tdms/Digital_Input.tdms", 20000, 0.0005, "Dev1_port3_line7 - line 0", 1),
        ("logger-tdms/big_endian.tdms", 3500, 0.001, "Phase sweep", 0.06341759),
        ("logger-tdms/raw1.tdms", 2000, 2e-5, "Second Chan", 0.64973907),
        ("logger-tdms/raw_timestamps.tdms", 128, 0.001, "Untitled", np.sin(np.pi / 64)),
    ],
)
def test_real_files(data, name, rows, step_s, column, second):
    table = read_table(data / name)
    np.testing.assert_allclose(table.seconds(table.time_key), step_s * np.arange(rows))
    assert table.numbers(column)[1] == pytest.approx(second)


def lvm(path, *, separator="\t", decimal=".", x_columns="One", headers=1, second="b\\2C c"):
    """Two segments of three samples, 0.25 s apart, of a length and a strain."""
    wide = x_columns == "Multi"

    def tag(name, one, other):
        return f"{name}|{one}|{'|' * wide}{other}|"

    rows = ["LabVIEW Measurement|", f"Decimal_Separator|{decimal}", f"X_Columns|{x_columns}"]
    rows += ["Date|2024/05/14", "Time|10:00:00.1234567890123456789", "***End_of_Header***|"]
    for segment in range(2):
        if segment < headers:
            rows += ["|", "***Start_Special***", "1|2|3", "***End_Special***", "Channels|2||"]
            rows += [tag("Y_Unit_Label", "in", "m/m"), tag("X_Dimension", "Time", "Time")]
            rows += [tag("X0", *[f"{0.75 * segment:E}"] * 2), tag("Delta_X", 0.25, 0.25)]
            name = second if segment else "b\\2C c"
            rows += ["***End_of_Header***|||", f"X_Value|a|{'X_Value|' * wide}{name}|Comment"]
        for at in range(3 * segment, 3 * segment + 3):
            x = "" if x_columns == "No" else f"{at / 4:.6f}"
            strain = "NaN" if at == 4 else f"{at}.500E-6"
            rows.append(f"{x}|{at}.125|{f'{x}|' * wide}{strain}" + "|truck" * (at == 1))
    path.write_text("\r\n".join(rows).replace(".", decimal).replace("|", separator), newline="")
    return path


@pytest.mark.parametrize("headers", [1, 2])
@pytest.mark.parametrize("x_columns", ["No", "One", "Multi"])
@pytest.mark.parametrize(("separator", "decimal"), ["\t.", "\t,", ",."])
def test_labview_text(tmp_path, separator, decimal, x_columns, headers):
    layout = {"separator": separator, "decimal": decimal, "x_columns": x_columns}
    table = read_table(lvm(tmp_path / "log.txt", headers=headers, **layout))
    assert table.names == ("time_s", "a (in)", "b, c (m/m)")
    np.testing.assert_allclose(table.seconds("time_s"), np.arange(6) / 4)
    np.testing.assert_allclose(table.numbers("a_mm"), 25.4 * (np.arange(6) + 0.125))
    np.testing.assert_allclose(table.numbers("b, c_ue"), [0.5, 1.5, 2.5, 3.5, np.nan, 5.5])
    assert table.zero_clock("time_s") == (739020, pytest.approx(36000.123, abs=1e-3))


@pytest.mark.parametrize(
    ("layout", "change", "words"),
    [
        ({"headers": 2, "second": "other"}, ("", ""), "segments of different channels"),
        ({"x_columns": "Multi"}, (".125\t0.25", ".125\t0.26"), "sampled at different times"),
        ({"x_columns": "No"}, ("Delta_X", "Other"), "damaged LabVIEW header"),
        ({"headers": 0}, ("", ""), "holds no values"),
    ],
)
def test_labview_text_that_is_not_one_table(tmp_path, layout, change, words):
    path = lvm(tmp_path / "log.lvm", **layout)
    path.write_text(path.read_text().replace(*change))
    with pytest.raises(LoadTestError, match=words):
        read_table(path)
