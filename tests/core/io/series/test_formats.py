"""The variety within each recognised format. Every file here is made up."""

import io

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

import rca_core as rca
from rca_core.io import limits
from tests.core.io.series.files import DAYS, HOURS, A, B, holds, read, rows
from tests.core.io.series.test_forms import FORMS

NAN = np.nan
UTC_5 = HOURS + pd.Timedelta(hours=5)
SERIALS = "(LGR S/N: 555001, SEN S/N: 555001)"


@pytest.mark.parametrize(
    ("text", "times"),
    [
        (
            f'"Plot Title: Race"\n"#","Date Time, GMT-05:00","Temp, °C {SERIALS}"\n'
            + rows("{i},{t:%m/%d/%y %I:%M:%S %p},{a}"),
            UTC_5,
        ),
        (
            f'Plot Title: Race,,,\n#,Date,"Time, GMT-05:00","Temp, °C {SERIALS}"\n'
            + rows("{i},{t:%y-%m-%d},{t:%I:%M:%S  %p},{a}"),
            UTC_5,
        ),
        (
            '"Titre de tracé : Bief"\n"#";"Date Heure, GMT-05:00";"Temp, °C (LGR S/N: 555001)"\n'
            + rows("{i};{t:%d/%m/%y %T},0;{a}", decimal=","),
            UTC_5,
        ),
        (
            f"#\tDate Time, GMT-05:00\tTemp, °C {SERIALS}\n" + rows("{i}\t{t:%m/%d/%Y %H:%M}\t{a}"),
            UTC_5,
        ),
        (f"#,Date Time, GMT-05:00,Temp, °C {SERIALS}\n" + rows("{i},{t:%F %T},{a}"), UTC_5),
        (
            "#,Date-Time (EST),Ch: 1 - Temp   (°C ),Button Down,Host Connected\n"
            + rows("{i},{t:%m/%d/%Y %T},{a},,"),
            UTC_5,
        ),
        ('"Temp, °C","Date Time, GMT-05:00",#\n' + rows("{a},{t},{i}"), UTC_5),
        ("Date Time, Temp (°C)  #555001, End Of File\n" + rows("{t}, {a}, , Max: 1,2"), HOURS),
        ("Date,Time,Temp (°C)  #555001,Stopped\n" + rows("{t:%y/%m/%d,%T},{a},"), HOURS),
    ],
)
def test_hobo_export_settings(text, times):
    holds(read(text), {"Temp": A}, times, ["°C"])


def test_hobo_events_details_and_like_channels():
    names = [f"Temp, °F (LGR S/N: 555001, SEN S/N: {n}, LBL: {at})" for n, at in enumerate("xy")]
    events = [f"{event} (LGR S/N: 555001)" for event in ("Coupler Attached", "End Of File")]
    header = ",".join(f'"{name}"' for name in ["#", "Date Time, GMT+00:00", *names, *events])
    body = rows("{i},{t:%F %T},{a},{b}").replace("\n", ',Logged,,"Max: 1,203.5"\n', 1)
    tail = "31,2021-03-21 05:12:44,,,,Logged\n,,,,,,Launch Time: 03/19/21\n"
    notes = holds(read(f"{header}\n{body}{tail}"), {"Temp x": A, "Temp y": B}, units=["°F"] * 2)
    assert "1 row of logger events" in notes


def test_hobo_in_a_workbook():
    book, stream = Workbook(), io.BytesIO()
    book.active.append(["#", "Date-Time (EST)", "Ch: 1 - Temperature   (°C)", "End of File"])
    for i, (time, value) in enumerate(zip(HOURS, A, strict=True), 1):
        book.active.append([i, time, value])
    book.create_sheet("Details").append(["Devices", "Serial Number", "MX2201"])
    book.save(stream)
    holds(read(stream.getvalue()), {"Temperature": A}, UTC_5, ["°C"])


def test_one_day_of_a_hobo_logger_is_asked_about_unless_another_file_settles_it():
    top = '"#","Date Time, GMT+00:00","Temp, °C (LGR S/N: 555001)"\n'
    lines = rows("{i},{t:%y/%m/%d %T},{a}").splitlines(keepends=True)
    first, rest = top + "".join(lines[:5]), top + "".join(lines[5:])
    with pytest.raises(rca.RcaError, match="yearfirst=True"):
        read(first)
    holds(read(first, rest), {"Temp": A})


def toa5(station="Weir", serial=50001, table="Hour", names='"Stage"', form="{a}", times=HOURS):
    more = ',""' * names.count(",")
    return (
        f'"TOA5","{station}","CR300","{serial}","CR300.Std.10","CPU:a.CR300","77","{table}"\r\n'
        f'"TIMESTAMP","RECORD",{names}\r\n"TS","RN","m"{more}\r\n"","","Avg"{more}\r\n'
        + rows('"{t:%F %T}",{i},' + form, times)
    )


def test_toa5_gaps_arrays_text_and_a_last_line_cut_short():
    text = toa5(names='"Stage","T(1)","Dead","Note"', form='{a},{b},"NAN","x"')
    text = text.replace(",15.25,", ',"NAN",', 1).replace(",33.25,", ",-7999,", 1)
    expected = {"Stage": [A[0], NAN, *A[2:]], "T(1)": [*B[:2], NAN, *B[3:]]}
    holds(read(text + '"2021-03-2'), expected, units=["m"])


def test_toa5_downloads_appended_after_the_program_changed():
    later = HOURS + pd.Timedelta(hours=30)
    text = toa5() + toa5(names='"Stage","Batt"', form="{a},{b}", times=later)
    holds(read(text), {"Stage": A + A, "Batt": [NAN] * 30 + B}, [*HOURS, *later])


def test_toa5_saved_by_a_spreadsheet():
    top = (
        "TOA5;Weir;CR300;1;OS;CPU:a;7;Hour\nTIMESTAMP;RECORD;Stage;;;;;\nTS;RN;m;;;;;\n;;Avg;;;;;\n"
    )
    holds(read(top + rows("{t:%d.%m.%Y %H:%M};{i};{a};;;;;", decimal=",")), {"Stage": A})


def test_toa5_with_its_header_edited():
    for text in (toa5().replace("\r\n", "\r\n \r\n", 2), toa5().partition("\n")[2]):
        holds(read(text), {"Stage": A}, units=["m"])


def test_toa5_columns_of_the_calendar_and_of_ids_are_no_series():
    holds(read(toa5(names='"Stage","Year","SiteID"', form="{a},{t:%Y},7")), {"Stage": A})


def test_toa5_stations_tables_and_loggers():
    holds(read(toa5(), toa5("Ford", 2, form="{b}")), {"Weir": A, "Ford": B})
    holds(read(toa5(), toa5(table="Max", form="{b}")), {"Weir Hour": A, "Weir Max": B})
    swapped = toa5(), toa5(serial=2, times=HOURS + pd.Timedelta(days=9))
    assert read(*swapped).frame.shape == (60, 1)
    assert "the loggers 50001 and 2 in turn" in " ".join(read(*swapped).notes)
    holds(read(toa5(), toa5(serial=2)), {"Weir 50001": A, "Weir 2": A})
    both = read(toa5(), toa5(serial=2), swapped[1]).frame
    assert both.count().to_dict() == {"Weir 50001": 30, "Weir 2": 60}
    assert list(read(*swapped, join="side by side").frame) == ["Weir 50001", "Weir 2"]
    assert read(*swapped, join="end to end").frame.shape == (60, 1)


def test_options_reach_into_a_recognised_format():
    holds(read(toa5(), value_columns=["RECORD"]), {"RECORD": range(1, 31)})
    assert "Recognised" not in " ".join(read(toa5(), header_rows=[2, 3, 4]).notes)


LEV = """Data file for DataLogger.
==============================================
COMPANY    : <Company name>
DATE       : 04/05/21
[Instrument info]
  Serial number           =..00-7000117 215..
  Location                =Bore 7
[Channel 1]
  Identification          =LEVEL
  Reference               =0.00      m
[Channel 2]
  Identification          =TEMPERATURE
  Range                   =100.00    °C
[Instrument info from data header]
  Start Time              =2021/03/20 00:00:00
"""
XLE = """<?xml version="1.0" encoding="ISO-8859-1"?>
<Body_xle><File_info><Date>2021/05/04</Date><Time>10:00:00</Time></File_info>
<Instrument_info><Serial_number>7000117</Serial_number></Instrument_info>
<Instrument_info_data_header><Location>Bore 7 & weir</Location></Instrument_info_data_header>
<Ch1_data_header><Identification>LEVEL</Identification><Unit>m</Unit>
<Parameters><Offset Val="0.0" Unit="ft"/></Parameters></Ch1_data_header>
<Ch2_data_header><Identification>TEMPERATURE</Identification><Unit>°C</Unit></Ch2_data_header>
<Data>"""
LOG = '<Log id="{i}">\n<Date>{t:%Y/%m/%d}</Date><Time>{t:%T}</Time><ms>0</ms><ch1>{a}</ch1>'


@pytest.mark.parametrize(
    "text",
    [
        LEV + "[Data]\n30\n" + rows("{t:%Y/%m/%d %T}.0   {a}   {b}") + "END OF DATA FILE OF X\n",
        LEV + "[Data]\n30\n" + rows("{t:%d/%m/%Y %T},0\t{a}\t{b}", decimal=","),
        LEV + "\nDate/time;Level[m];Temp[°C]\n" + rows("{t:%Y/%m/%d %T};{a};{b}", decimal=","),
        LEV + "\nDate/time,Level[m],Temp[°C]\n" + rows("{t:%Y/%m/%d %T},{a},{b}"),
        XLE + rows(LOG + "<ch2>{b}</ch2></Log>") + "</Data></Body_xle>",
        XLE + rows(LOG + "<ch2>{b}</ch2></Log>", decimal=","),
        "Serial_number:,,,,\n7000117,,,,\nProject ID:,,,,\n,,,,\nLocation:,,,,\nLEVEL,,,,\nUNIT: m"
        ",,,,\nOffset: 0.0 m,,,,\nTEMPERATURE,,,,\nUNIT: °C,,,,\nDate,Time,ms,LEVEL,TEMPERATURE\n"
        + rows("{t:%m/%d/%Y,%I:%M:%S %p},0,{a},{b}").lower(),
        "Serial Number\n7000117\nProject ID\nFen\nLocation\nBore 7\nLevel\nUnit\nm\nOffset\n0 m\n"
        "Temperature\nUnit\n°C\n,Date,Time,100 ms,LEVEL,TEMPERATURE\n"
        + rows("{i},{t:%Y/%m/%d,%T},0,{a},{b}")
        + "END OF DATA FILE\n",
    ],
)
def test_solinst(text):
    holds(read(text.encode("cp1252")), {"LEVEL": A, "TEMPERATURE": B}, units=["m", "°C"])


def test_a_lev_file_with_a_channel_that_was_not_logged():
    holds(read(LEV + rows("{t:%Y/%m/%d %T}  {a}")), {"LEVEL": A})


def test_solinst_readings_within_a_second():
    times = pd.date_range("2021-03-20", periods=30, freq="500ms")
    lines = [f"{t:%F,%T},{t.microsecond // 1000},{a}\n" for t, a in zip(times, A, strict=True)]
    top = "Serial_number:\n1\nProject ID:\nFen\nDate,Time,ms,LEVEL\n"
    holds(read(top + "".join(lines)), {"LEVEL": A}, times)


def test_one_bore_in_two_of_solinsts_forms():
    later = HOURS + pd.Timedelta(hours=30)
    lev = LEV + rows("{t:%Y/%m/%d %T}  {a}  {b}")
    xle = XLE.replace(" & weir", "") + rows(LOG + "<ch2>{b}</ch2></Log>", later)
    holds(read(lev, xle), {"LEVEL": A + A, "TEMPERATURE": B + B}, [*HOURS, *later])


def zrxp(keys, form="{t:%Y%m%d%H%M%S} {a}", times=HOURS):
    return "".join(f"#{line.replace(',,', '|*|')}|*|\n" for line in keys) + rows(form, times)


@pytest.mark.parametrize(
    "text",
    [
        "## made up\n" + zrxp(["ZRXPVERSION3014.03,,SANR7", "SNAMEAlder,,CUNITcm"]),
        zrxp(["SNAMEAlder,,CUNITcm"]).replace("|*|", ";*;").replace("\n", "\r\n"),
        zrxp(["REXCHANGEAlder,,CUNITcm"], "{t:%Y%m%d%H%M}\t{a}"),
        zrxp(
            ["SNAMEAlder,,CUNITcm", "LAYOUT(timestamp,value,primary_status,remark)"],
            '{t:%Y%m%d%H%M%S} {a} 200 "ice, 3 cm"',
        ),
        zrxp(["SNAMEAlder,,CUNITcm,,LAYOUT(timestamp,status,value)"], "{t:%Y%m%d%H%M%S} 4 {a}"),
        zrxp(["SNAMEAlder,,CUNITcm"]).replace(".25\n", ".25\n## a remark\n\n", 3),
        "#SNAMEEmpty|*|CUNITm|*|\n#TZUTC|*|\n" + zrxp(["SNAMEAlder", "CUNITcm"]),
        zrxp(["SNAMEDead"], "{t:%Y%m%d%H%M%S} -777") + zrxp(["SNAMEAlder,,CUNITcm"]),
        zrxp(["ZRXPVERSION2209.265", "CUNITcm", "SNAMEAlder"]).replace("|*|", ""),
        "## made up\r\n" + zrxp(["CUNITcm", "REXCHANGEAlder"]).replace("|*|\n", ";;\r\n"),
    ],
)
def test_zrxp(text):
    holds(read(text), {"Alder": A}, units=["cm"])


def test_zrxp_blocks_with_a_keyword_a_line():
    frame = rca.read_series(FORMS / "zrxp_exchange_only.zrx").frame
    assert list(frame.index) == list(pd.date_range("2021-04-13", periods=10, freq="h"))
    assert frame.sum().to_dict() == pytest.approx({"ALDER_Q": 20.09, "BIRCH_Q": 372.44})
    bare = "#REXCHANGEAsh\n" + rows("{t:%Y%m%d%H%M%S} {b}")
    holds(read(zrxp(["SNAMEAlder"]) + bare), {"Alder": A, "Ash": B})


def test_a_comment_that_opens_like_a_zrxp_keyword_is_a_comment():
    holds(read("#LAYOUTS differ\ntime a b\n" + rows("{t:%Y%m%d%H%M} {a} {b}")), {"a": A, "b": B})


def test_too_many_zrxp_series_are_refused_before_any_reading_is_read(monkeypatch):
    monkeypatch.setattr(limits, "MOST_SERIES", 3)
    days = [zrxp(["SNAMEAlder"], times=HOURS[i : i + 6]) for i in range(0, 30, 6)]
    holds(read("".join(days)), {"Alder": A[:6] * 5})
    unreadable = zrxp(["SNAMEAlder"]).replace("20210320050000", "2021032005x")
    with pytest.raises(rca.RcaError, match="4 series, and the limit is 3"):
        read(unreadable + "".join(zrxp([f"SANR{number}"]) for number in range(9)))


def test_zrxp_gaps_and_status():
    text = zrxp(["SNAMEAlder,,RINVAL15.25"], "{t:%Y%m%d%H%M%S} {a} {i}").replace(" 13.25 3\n", "\n")
    expected = [NAN if a == 15.25 or i in {0, 2} else a for i, a in enumerate(A)]
    holds(read(text, exclude_flags=["1"]), {"Alder": expected})


def test_zrxp_quantities_statistics_and_namesakes():
    high = "{t:%Y%m%d%H%M%S} {b}"
    text = zrxp(["SNAMEAlder,,CNAMEQ"]) + zrxp(["SNAMEAlder,,CNAMEW"], high)
    holds(read(text + zrxp(["SNAMEAsh,,CNAMEQ"])), {"Alder | Q": A, "Alder | W": B, "Ash | Q": A})
    text = zrxp(["SNAMEAlder,,TSNAMEmean"]) + zrxp(["SNAMEAlder,,TSNAMEmax"], high)
    holds(read(text), {"Alder mean": A, "Alder max": B})
    text = zrxp(["SNAMEMill,,SANR1"]) + zrxp(["SNAMEMill,,SANR2"], high)
    holds(read(text), {"Mill 1": A, "Mill 2": B})


@pytest.mark.parametrize("zone", ["UTC+1", "MEZ", "CET", "GMT+01:00", "Etc/GMT-1", "Europe/Vienna"])
def test_zrxp_blocks_in_different_zones_line_up(zone):
    local = zrxp([f"SNAMEAlder,,TZ{zone}"], times=HOURS + pd.Timedelta(hours=1))
    holds(read(local + zrxp(["SNAMEAsh,,TZUTC0"])), {"Alder": A, "Ash": A})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (zrxp(["SNAMEAlder"]).replace("20210320050000", "2021032005x"), "'2021032005x 14.25'"),
        (zrxp(["LAYOUT(timestamp,forecast,member,value)"]), "forecasts"),
        ("#SNAMEAlder|*|\n", "No readings"),
    ],
)
def test_zrxp_refusals(text, words):
    with pytest.raises(rca.RcaError, match=words):
        read(text)


DESKTOP = "Station Site:\tFen\nStation Name:\tAlder\nLocalX:\t1002\nTime series Unit:\tm\n"
PORTAL = (
    "#station_name;Alder\n#station_no;7\n#stationparameter_name;H\n#ts_unitsymbol;m\n#rows;30\n"
)


@pytest.mark.parametrize(
    "text",
    [
        DESKTOP
        + "\nDate\tTime\tValue[m]\tState of value\tInterpolation\tTags\tComments\n"
        + rows("{t:%d-%m-%Y\t%T}\t{a}\t{i}\t102"),
        DESKTOP.replace("\t", ";")
        + "Date;Time;Value [m]\n"
        + rows("{t:%d.%m.%Y;%T};{a}", HOURS, ","),
        DESKTOP.replace("\t", ",") + "Date,Time,Value\n" + rows("{t:%d/%m/%Y,%T},{a}"),
        DESKTOP.replace("\t", " ")
        + "Date Time Value[m] State of value\n"
        + rows("{t:%F %T} {a} 4"),
        PORTAL
        + "#Timestamp;Value;Quality Code;Absolute Value;AV Quality Code\n"
        + rows("{t:%FT%T}.000Z;{a};254;{b};254"),
        "#Station Name;Alder\n#Unit Symbol;m\n#Timestamp;Value;Quality Code Name\n"
        + rows("{t:%F %T};{a};Good"),
    ],
)
def test_wiski(text):
    holds(read(text), {"Alder": A}, units=["m"])


def test_wiski_series_one_after_another():
    first = PORTAL + "#Timestamp;Value\n" + rows("{t:%FT%T}Z;{a}").replace("10.25", "---")
    second = PORTAL.replace("Alder", "Ash").replace("7", "8") + "#Timestamp;Value\n"
    expected = {"Alder": [NAN if a == 10.25 else a for a in A], "Ash": B}
    holds(read(first + second + rows("{t:%FT%T}Z;{b}")), expected)


def dino(tube, form):
    return (
        "Titel:,,,,,\nReferentie:,NAP,,,,\n\nNAP:,Normaal Amsterdams Peil,,\n\n"
        "Locatie,Filternummer,X-coordinaat,Maaiveld (cm t.o.v. NAP),Startdatum,Einddatum\n"
        + f"B99Z0001,{tube},100200,70,01-01-2001,01-01-2011\n"
        * 40
        + "\n\nLocatie,Filternummer,Peildatum,Stand (cm t.o.v. MP),Stand (cm t.o.v. MV),"
        "Stand (cm t.o.v. NAP),Bijzonderheid,Opmerking,,,\n"
        + rows(f"B99Z0001,{tube},{{t:%d-%m-%Y}},{form},,,,,,", DAYS)
    )


def test_dino_filters_of_one_well():
    tubes = dino("001", "{i},{i},{a}"), dino("002", "{b},,")
    holds(read(*tubes), {"B99Z0001-001": A, "B99Z0001-002": B}, DAYS, ["cm", "cm"])
    chosen = read(tubes[0], value_columns=["Stand (cm t.o.v. MV)"])
    holds(chosen, {"B99Z0001-001": range(1, 31)}, DAYS)


def test_a_wrong_separator_is_a_refusal():
    with pytest.raises(rca.RcaError):
        read(dino("001", "{i},{i},{a}"), separator="|")


def test_dino_dates_are_day_first_and_a_dry_well_is_a_gap():
    top = "LOCATIE,FILTERNUMMER,PEIL DATUM TIJD,STAND (MV),STAND (cm NAP),BIJZONDERHEID\n"
    text = top + "B1,1,01-02-2020 09:00:00,3,120,\nB1,1,02-03-2020 09:00:00,,,droog\n"
    holds(
        read(text), {"B1-001": [120, NAN]}, pd.to_datetime(["2020-02-01 09:00", "2020-03-02 09:00"])
    )


def ehyd(station="Erlenau", series="(17,Abfluss,I,Mit,T,1,F,Z,50,,,)", form="{a}"):
    return (
        f"Messstelle:    ;{station}\nHZB-Nummer:    ;{len(station)}\nPegelnullpunkt:\n"
        " gültig seit:  ;Höhe [m ü.A.]:\n  01.01.1976    ;316,2\n  01.01.1980    ;316,3\n"
        f"Exportzeitreihe: ;{series}\nEinheit:  ;[m³/s]\nWerte:\n"
        + rows(f"{{t:%d.%m.%Y %T}}   ;   {form}   ;", DAYS, ",")
    ).encode("cp1252")


def test_ehyd():
    gappy = ehyd().replace(b"10,25", "Lücke".encode("cp1252"))
    notes = holds(read(gappy), {"Erlenau": [NAN if a == 10.25 else a for a in A]}, DAYS, ["m³/s"])
    assert "5 readings marked 'Lücke'" in notes
    holds(read(ehyd(), ehyd("Au", form="{b}")), {"Erlenau": A, "Au": B}, DAYS)
    level = ehyd(series="Wasserstand,I,Mit,T,1", form="{b}")
    holds(read(ehyd(), level), {"Erlenau | Abfluss": A, "Erlenau | Wasserstand": B}, DAYS)


def test_ehyd_with_its_decimals_cut_off_is_refused():
    with pytest.raises(rca.RcaError, match="not a time and its readings"):
        read(ehyd().replace(b",25", b"\t25"))


def test_waterinfo_stations_and_codes():
    top = (
        "MONSTER_IDENTIFICATIE;MEETPUNT_IDENTIFICATIE;GROOTHEID_OMSCHRIJVING;EENHEID_CODE;"
        "WAARNEMINGDATUM;REFERENTIE;WAARNEMINGTIJD (MET/CET);NUMERIEKEWAARDE;ALFANUMERIEKEWAARDE;"
        "KWALITEITSOORDEEL_CODE;MEETAPPARAAT_CODE;BEMONSTERINGSHOOGTE;EPSG;X;Y\n"
    )
    form = ";{0};Debiet;m3/s;{{t:%d-%m-%Y;;%T}};{1};{1};Normale waarde;127;-999999999;25831;6,1;5,2"
    body = "".join(
        rows(form.format(*pair), decimal=",") for pair in (("Oost", "{a}"), ("West", "{b}"))
    )
    text = top + body.replace("10,25", "999999999")
    expected = {"Oost": [NAN if a == 10.25 else a for a in A], "West": B}
    holds(read(text), expected, HOURS - pd.Timedelta(hours=1), ["m3/s"] * 2)
