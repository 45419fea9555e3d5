"""One id in several structures."""

import pandas as pd
import pytest

from bayesrc import InputError

MEMBERS, READINGS = "member,built,structure", "member,date,crack_width_mm,structure"


def listed(project, table, *names):
    return [tuple(row[name] for name in names) for row in project.list_table(table).rows]


@pytest.fixture
def two(project, add):
    add(project, "members", "P1,1970,North", "P2,1970,North", columns=MEMBERS)
    add(project, "inspections", "P1,2020-01-01,0.1,", columns=READINGS)
    add(project, "members", "P1,1990,South", columns=MEMBERS)
    return project


def test_both_stand_and_each_keeps_its_readings(two, add):
    add(
        two,
        "inspections",
        "P1,2020-01-01,0.5,south",
        "P2,2020-01-01,0.2,",
        "North/P1,2021-01-01,0.3,",
        columns=READINGS,
    )
    assert listed(two, "members", "member", "structure") == [
        ("North/P1", "North"),
        ("P2", "North"),
        ("South/P1", "South"),
    ]
    assert listed(two, "inspections", "member", "width_low_mm") == [
        ("North/P1", 0.1),
        ("North/P1", 0.3),
        ("P2", 0.2),
        ("South/P1", 0.5),
    ]
    assert len(two.list_table("inspections", ["North/P2"]).rows) == 1
    again = pd.DataFrame({"member": "P1", "built": [1970, 1990], "structure": ["North", "South"]})
    assert two.import_table("members", again).rows[0]["unchanged"] == 2


@pytest.mark.parametrize(
    "act",
    [
        lambda project, add: project.list_table("members", ["P1"]),
        lambda project, add: add(project, "repairs", "P1,2020-01-01"),
        lambda project, add: add(project, "members", "P1,1980"),
    ],
)
def test_an_ambiguous_id_is_refused_naming_both(two, add, act):
    with pytest.raises(InputError, match='"North/P1" or "South/P1"'):
        act(two, add)


def test_a_reading_never_lands_in_another_structure(two, add):
    with pytest.raises(InputError, match='"South" has no member "P2"'):
        add(two, "inspections", "P2,2020-01-01,0.2,South", columns=READINGS)


def test_a_member_moves_only_on_request(two):
    moved = two.import_table(
        "members", pd.DataFrame([{"member": "P2", "built": 1970, "structure": "N"}]), replace=True
    )
    assert 'moved from "North" to "N"' in moved.warnings[0]
    assert ("P2", "N") in listed(two, "members", "member", "structure")


def test_a_fitted_member_keeps_its_answers_under_its_full_name(copy_viaduct, designed, add):
    project, full = copy_viaduct(designed), "Simulated viaduct/P2-crosshead"
    add(project, "inspections", "P2-crosshead,2026-01-01,20", columns="member,date,core_strength_mpa")
    project.update()
    (before,) = project.rul("P2-crosshead", "2027-01-01", "all").rows
    add(project, "members", "P2-crosshead,2010,Other", columns=MEMBERS)
    assert project.rul(full, "2027-01-01", "all").rows == [before | {"member": full}]
    with pytest.raises(InputError, match="Other/P2-crosshead"):
        project.rul("P2-crosshead")
    project.update()
    rows = project.forecast([full, "other/P2-crosshead"], "2027-01-01").to_frame().set_index("member")
    assert rows.width_p50_mm[full] > 1 > rows.width_p50_mm["Other/P2-crosshead"]


def test_an_update_that_knew_a_member_by_its_id_stores_nothing(copy_viaduct, add):
    project = copy_viaduct()
    add(project, "inspections", "P2-crosshead,2026-01-01,1.2")

    def meanwhile(stage, _done):
        if stage == "Saving":
            add(project, "members", "P2-crosshead,2010,Other", columns=MEMBERS)

    with pytest.raises(OSError, match="took its full name"):
        project.update(progress=meanwhile)
    assert project.update().run == 2
