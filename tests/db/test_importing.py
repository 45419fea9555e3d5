from datetime import date

import numpy as np
import pandas as pd
import pytest

from bayesrc_db import InputError, Member, Repair, parse_table, read_sheet

HEADER = "member,date,crack_width_mm\n"


@pytest.fixture(autouse=True)
def members(load):
    load("members", "member,built,exposure\n007,1980,splash\nNA,1990-03-04,\n")


def test_ids_stay_text_and_a_year_is_1_july(store):
    with store.reading() as db:
        assert db.members() == [
            Member("007", date(1980, 7, 1), exposure="splash"),
            Member("NA", date(1990, 3, 4)),
        ]


def test_readings_come_back_as_sorted_columns(store, load):
    summary = load(
        "inspections",
        "\ufeffMember,date,crack_width_mm,crack,crack_type,icorr_ua_cm2,section_loss_pct,weather\n"
        "NA,2001-01-01,>1,a,Shear,,,\n\n007,2003-01-01,,,,0.5,12,wet\n007,2002-01-01,0.1-0.3,,,,,\n",
    )
    assert (summary.added, summary.import_id, summary.parsed.ignored_columns) == (3, 2, ("weather",))
    with store.reading() as db:
        readings, (measured,) = db.readings(), db.measurements()
        assert len(db.readings(members=["NA"])) == 1
        assert len(db.readings(revision=1)) == 0
        assert [row["source_row"] for row in db.rows("inspections")] == [5, 4, 2]
    assert readings.member.tolist() == ["007", "007", "NA"]
    assert readings.day.tolist() == [date(year, 1, 1).toordinal() for year in (2002, 2003, 2001)]
    assert readings.crack.tolist() == ["", "", "a"]
    assert readings.corrosion.tolist() == [True, True, False]
    np.testing.assert_array_equal(readings.low, [0.1, np.nan, 1])
    np.testing.assert_array_equal(readings.high, [0.3, np.nan, np.inf])
    assert (measured["icorr_ua_cm2"], measured["section_loss_pct"], measured["link_loss_pct"]) == (
        0.5,
        12,
        None,
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ('007,2002-01-01,"0,2,5"', '"0,2,5" in column crack_width_mm is not a number. Write'),
        ("007,2002-01-01,0,25", "4 fields under 3"),
        ("007,2002-01-01,-0.1", "is negative"),
        ("007,02/03/2002,0.1", "--date-order"),
        ("007,1979-01-01,0.1", "before 007 was built"),
        ("NA1,2002-01-01,0.1", 'not a stored member. Did you mean "NA"'),
        (",2002-01-01,0.1", "column member is empty"),
        ('007,2002-01-01,"0.1', "not closed"),
    ],
)
def test_one_bad_row_refuses_the_file(store, load, row, message):
    with pytest.raises(InputError, match=rf"2026\.csv row 3.*{message}"):
        load("inspections", f"{HEADER}007,2001-01-01,0.1\n{row}\n", "2026.csv")
    with store.reading() as db:
        assert (db.revision(), len(db.readings())) == (1, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "is empty"), ("member,date\n", 'no column "crack_width_mm"'), (f"date,{HEADER}", "more than once")],
)
def test_a_bad_header_is_explained(load, text, message):
    with pytest.raises(InputError, match=message):
        load("inspections", text)


def test_the_same_rows_twice_change_nothing(load):
    rows = f"{HEADER}007,2001-01-01,0.1\n007,2001-01-01,0.1\n007,2001-01-01,{0.1 + 0.2}\n"
    assert load("inspections", rows).added == 3
    again = load("inspections", rows, "copy.csv")
    assert (again.added, again.unchanged, again.import_id) == (0, 3, None)
    longer = load("inspections", f"{rows}NA,2001-01-01,none\n")
    assert (longer.added, longer.unchanged, longer.import_id) == (1, 3, 3)


def test_another_value_for_a_stored_reading_is_refused(load):
    load("inspections", f"{HEADER}007,2001-01-01,0.1\n", "first.csv")
    with pytest.raises(InputError, match=r"0\.2 mm.*stored with 0\.1 mm.*first\.csv row 2"):
        load("inspections", f"{HEADER}007,2001-01-01,0.2\n")


def test_a_current_can_join_a_stored_width_without_doubling_it(store, load):
    load("inspections", f"{HEADER}007,2001-01-01,0.1\n")
    both = "member,date,crack_width_mm,icorr_ua_cm2\n007,2001-01-01,0.1,2\n"
    assert [load("inspections", both).added for _ in range(2)] == [1, 0]
    with store.reading() as db:
        np.testing.assert_array_equal(db.readings().low, [0.1, np.nan])


def test_an_inspector_is_added_to_a_stored_width_and_changed_only_on_request(store, load):
    def stored():
        with store.reading() as db:
            widths = [row for row in db.rows("inspections") if row["width_low_mm"]]
            assert [row["note"] for row in widths] == ["damp", ""]
            assert [row["icorr_ua_cm2"] for row in db.measurements()] == [2]
            return db.readings().inspector[db.readings().low > 0].tolist()

    def rows(first, second):
        return (
            f"member,date,crack_width_mm,inspector\n007,2001-01-01,>1,{first}\n007,2001-01-01,0.2,{second}\n"
        )

    load("inspections", "member,date,width,icorr,note\n007,2001-01-01,>1,2,damp\n007,2001-01-01,0.2,,\n")
    assert stored() == ["", ""]
    assert [load("inspections", rows("Ann", "Bo")).updated for _ in range(2)] == [2, 0]
    assert load("inspections", rows("", ""), replace=True).import_id is None
    assert "--replace" in load("inspections", rows("Cy", "Bo")).warnings[0]
    assert stored() == ["Ann", "Bo"]
    assert load("inspections", rows("Cy", "Bo"), replace=True, dry_run=True).updated == 2
    correction = load("inspections", rows("Cy", "Bo"), replace=True)
    assert stored() == ["Cy", "Bo"]
    store.withdraw(correction.import_id)
    assert stored() == ["Ann", "Bo"]


def test_a_changed_member_keeps_its_history_and_its_other_columns(store, load):
    summary = load("members", "member,built,crack_limit_mm\n007,1980,0.2\nNA,1990-03-04,\n")
    assert (summary.added, summary.updated, summary.unchanged) == (0, 1, 1)
    with store.reading() as db:
        assert [(m.crack_limit_mm, m.exposure) for m in db.members()] == [(0.2, "splash"), (None, "")]
        assert [m.crack_limit_mm for m in db.members(revision=1)] == [None, None]
        assert [db.changed_members(since) for since in range(3)] == [["007", "NA"], ["007"], []]


def test_a_member_cannot_be_built_after_its_repair_or_twice(store, load):
    load("repairs", "member,date,bars_replaced\n007,2001-01-01,Yes\n")
    with store.reading() as db:
        assert db.repairs() == [Repair("007", date(2001, 1, 1), bars_replaced=True)]
    with pytest.raises(InputError, match="after a stored reading or repair"):
        load("members", "member,built\n007,2005\n")
    with pytest.raises(InputError, match="also in row 2"):
        load("members", "member,built\nX,2005\nX,2006\n")


def test_a_dataframe_is_read_like_its_csv(store, load):
    frame = pd.DataFrame(
        {
            "member": ["007", "NA"],
            "date": pd.to_datetime(["2001-01-01 09:30", "2002-01-01 00:00"]),
            "crack_width_mm": [0.15, "<0.1"],
            "icorr_ua_cm2": [np.nan, None],
        }
    )
    assert store.import_table(parse_table("inspections", read_sheet(frame))).added == 2
    assert load("inspections", f"{HEADER}007,2001-01-01,0.15\nNA,2002-01-01,<0.1\n").unchanged == 2


def test_a_future_date_warns(load):
    assert "future" in load("inspections", f"{HEADER}007,2201-01-01,0.1\n").warnings[0]
