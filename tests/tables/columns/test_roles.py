import random

import pytest

ROWS = 60
_random = random.Random(0)


def drawn(low, high):
    return [_random.randint(low, high) for _ in range(ROWS)]


SCATTERED = _random.sample(range(1, 10_000), ROWS)
RISING = sorted(SCATTERED)
SMALL = drawn(1, 9)
REPEATED = [_random.choice(SCATTERED[:15]) for _ in range(ROWS)]
YEARS = drawn(1960, 2024)
BY_DAY = [f"{hour:02}:{hour + 20}:00" for hour in drawn(7, 22)]
SHORT = [f"0{hour % 4}:{hour + 20}:17" for hour in drawn(7, 22)]


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return "\n".join(";".join(map(str, row)) for row in [columns, *rows])


def beside_a_measurement(names, cells):
    return table(**dict.fromkeys(names, cells), load=[f"{n % 5}.5" for n in range(len(cells))])


@pytest.mark.parametrize(
    ("names", "cells", "reason"),
    [
        ("who", ["ann", "bob", "cy"], "text"),
        ("room", ["12a", "lobby", "7"], "mostly text"),
        ("seat", ["12A", "12B", "14C", "3B"], "mostly text"),
        ("ok", ["true", "False", "TRUE"], "true or false"),
        ("note", ["", "", ""], "empty"),
        ("user_id|course_num", [5, "x7", 9, "12B"], "identifier"),
        (
            "customerID|STOREID|id_2|Unnamed: 0|__index_level_0__|ZIPCODE|FIPS|county_fips|GEOID"
            "|Identifiant station|Code INSEE|code postal|N° client|codigo_ibge|Código de población"
            "|CODGEO|CD_MUN|cod_mun|ddd|codice_fiscale|Kundennummer|Kd-Nr.|Gemeindeschlüssel|PLZ|klantnummer"
            "|kod_pocztowy|nr_klienta|storenum|Order No.|Invoice #|PULocationID|numero_cliente",
            REPEATED,
            "identifier",
        ),
        ("job|index|Nr|ticket|respnum_no|NUM_POSTE|propid|bikeid|ownerid", SCATTERED, "identifier"),
        ("phone|Telefon privat", drawn(10**9, 9 * 10**9), "identifier"),
        ("anything", _random.sample(range(10**8, 10**9), ROWS), "identifiers"),
        ("anything", _random.sample(range(500, 570), ROWS), "identifier"),
        ("n", range(100, 112), "row counter"),
        ("", range(3), "identifier"),
        ("area", ["01234", "99501", "10001"], "leading zeros"),
        ("st|county|Region|Bundesland|payment_type|tipo_cliente|marital status", SMALL, "codes"),
        ("school_district|Police Precinct|LineNo|Hausnummer|street_number", SMALL, "by its name"),
        ("exit_status|rc|returnValue", [0, 32512, 0], "exit statuses"),
        ("Month Number|month_no|WeekNum", SMALL, "part of a date"),
        ("cluster|cluster_2|Label", [0, 1, 0], "labels"),
        ("when", ["2024-01-02", "2024-01-03T04:05"], "dates"),
        ("when", ["31.01.2024", "01.02.2024"], "dates"),
        ("when", ["Jan 3, 2024", "March 14, 2024"], "dates"),
        ("when", ["2024Q1", "2024Q2"], "dates"),
        ("start_date|OPENDATE|fecha_alta|Bestelldatum", [20240102, 20240101], "dates"),
        ("data", [20240100 + day for day in drawn(1, 28)], "dates"),
        ("YEAR|opened_year|YearBuilt|Baujahr|année|año|anno|bouwjaar|rok|founded|v", YEARS, "year"),
        ("day|created|opened", drawn(45_352, 45_473), "dates"),
        ("max_temp_year", [1871, *YEARS], "years"),
        ("FIPSNO|TRACTID", drawn(17_001, 29_999), "by its name"),
        ("TRACTID|icd_code", [1.07, 250.01, 9400], "codes"),
        ("yr_renovated", [0, 0, 1991, 9999], "years"),
        ("INSEE_COM", drawn(1001, 95_000), "codes"),
        ("model_year|yr", drawn(70, 82), "part of a date"),
        ("MONTH|DAY|Monat|mois|mes|birth_month|day_of_month|hour|week", SMALL, "part of a date"),
        ("submit_s|creation_time|time|epoch", RISING, "clock"),
        ("creation_time|deletion_time|dep_time|Startzeit|heure_debut", SCATTERED, "clock"),
        ("started|time|ts", [1_700_000_500, 1_700_000_000], "clock"),
        ("seen", drawn(1_700_000_000, 1_710_000_000), "clock"),
        ("Time|opens|Uhrzeit", BY_DAY, "times of day"),
        ("start|arrival_time|pickup|heure d'arrivée", SHORT, "times of day"),
        ("departure_time", ["23:50:00", "25:10:00"], "times of day"),
        ("time", [f"00:00:{n:02}" for n in range(ROWS)], "times of day"),
        ("Time", ["18.00.00", "19.00.00"], "times of day"),
        ("Time", ["8:00 pm", "9:30 AM"], "times of day"),
        ("result", ["31:28", "25:25"], "scores"),
        ("converted", [0, 1, ""] * 20, "flag"),
        ("capital", [1, 1] + [0] * 58, "rare"),
    ],
)
def test_columns_that_measure_nothing_are_skipped_with_a_reason(features, names, cells, reason):
    names = names.split("|")
    found = features(beside_a_measurement(names, cells), header_row=1)
    assert found.names == ["load"]
    assert [name for name in names if reason not in found.skipped[name or "column_1"]] == []


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        (
            "paid|humid|population|lines_of_code|number_of_tasks|heat_index|start_delay|id_count"
            "|code_smells|zip_sales|phone_calls|iPhone|Einwohner|Nombre de places|población"
            "|numero_de_habitantes|aantal_klanten|time_to_start|days_since_date|candidate|updates"
            "|air_time|response_time|TS|store_sales|no_of_employee|yearly_rainfall",
            SCATTERED,
        ),
        ("population|run_time|bytes|Close|start_price|T|cpu_time|Laufzeit", RISING),
        (
            "years_of_service|service_year|hours_per_day|months|TrainingTimesLastYear|wage_hr"
            "|num_room|item_01|day_2|Anzahl Tage|children|rating|emp|class_size",
            SMALL,
        ),
        ("calories_day|yearly_rainfall|income_per_year", drawn(1000, 1800)),
        ("weight|price", YEARS),
        ("votes_yes|votes_no|member_yes|member_no", SCATTERED),
        ("pipe_id|tract_share", [0.5, 1.25, 9]),
        ("age|height", range(18, 66)),
        ("user|id|NO|month", [0.5, 1.25, 9]),
        ("bytes", ["07", "1200", "3"]),
        ("errors", [0, 0, 0]),
        ("capital|sex|status", [0] * 59 + [1]),
        ("Elapsed|Dauer|durée|run_time|ride_length|CPUTime", BY_DAY),
        ("anything", ["1-02:00:00", "09:00:00"]),
        ("anything", ["1:02.5", "1:03.7"]),
        ("revenue", drawn(1_700_000_000, 1_710_000_000)),
    ],
)
def test_measurements_that_resemble_them_are_used_with_no_doubt(features, notes, names, cells):
    names = names.split("|")
    assert features(beside_a_measurement(names, cells), header_row=1).names == [*names, "load"]
    assert [note for note in notes if "--" in note and "constant" not in note] == []


def test_doubts_take_one_line_whose_flag_brings_the_columns_back(features, notes):
    content = table(customer_id=REPEATED, st=SMALL, county=SMALL, sales=SCATTERED)
    assert features(content).names == ["sales"]
    [note] = notes
    assert "customer_id" not in note
    named = note.partition("--columns ")[2].rstrip(".").split(",")
    assert sorted(features(content, columns=named).names) == ["county", "sales", "st"]


@pytest.mark.parametrize("cells", [_random.sample(range(10**6, 10**7), ROWS), SHORT])
def test_a_slight_doubt_keeps_the_column_and_names_the_flag(features, notes, cells):
    assert features(table(Time=cells, sales=SMALL)).names == ["Time", "sales"]
    assert "--ignore Time" in notes[0]


def test_rare_flags_stay_where_they_are_most_of_the_table(features):
    flags = {name: [int(t == i) for t in range(ROWS)] for i, name in enumerate("abc")}
    assert features(table(**flags, sales=SCATTERED)).names == ["a", "b", "c", "sales"]


def test_numbers_beside_their_names_are_codes(features):
    found = features(table(cause=SMALL, cause_name=[f"c{n}" for n in SMALL], deaths=SCATTERED))
    assert found.names == ["deaths"]
