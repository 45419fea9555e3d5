"""The store under killed processes, full disks and rivals. The processes are real."""

import gzip
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from bayesrc import Project

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")
ROWS = 60_000


def start(project, *arguments, **options):
    command = [sys.executable, "-m", "bayesrc_cli", "--db", project.path, *arguments]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options)


def readings(path, member):
    days = pd.date_range("1850-01-01", periods=ROWS)
    pd.DataFrame({"member": member, "date": days, "crack_width_mm": 0.1}).to_csv(path, index=False)
    return path


def state(project):
    with project._store.reading() as db:
        return len(db.imports()), len(db.readings())


def wait_until_writing(process, project):
    """Return once the process holds the store's write lock, or has ended."""
    import fcntl

    with project.path.open("rb") as file:
        while process.poll() is None:
            try:
                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except OSError:
                return
            fcntl.lockf(file, fcntl.LOCK_UN)
            time.sleep(0.002)


@pytest.fixture
def big(project, add, tmp_path):
    add(project, "members", "A,1849", "B,1849")
    return readings(tmp_path / "a.csv", "A")


@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_stopped_import_leaves_the_store_as_before_or_after(project, big, how):
    states = []
    for delay in (0, 0.03, 0.06, 0.12, 0.25):
        with start(project, "import", "inspections", big) as process:
            wait_until_writing(process, project)
            time.sleep(delay)
            process.send_signal(getattr(signal, how))
            assert "Traceback" not in process.stderr.read()
        states.append(state(project))
    assert states[0] == (1, 0)
    assert set(states) <= {(1, 0), (2, ROWS)}
    project.import_table("inspections", big)
    assert state(project) == (2, ROWS)


def test_a_killed_update_leaves_a_whole_run_or_none(copy_viaduct, example):
    for delay in (0, 0.04, 0.15):
        project = copy_viaduct()
        project.import_table("inspections", example / "inspections-later.csv")
        with start(project, "update") as process:
            wait_until_writing(process, project)
            time.sleep(delay)
            process.kill()
        answer = project.rul(["P3-crosshead"])
        assert (answer.run, answer.rows[0]["readings"]) in {(1, 6), (2, 7)}


def test_a_full_disk_is_explained_and_loses_nothing(project, big):
    import resource

    most = project.path.stat().st_size

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))

    with start(project, "import", "inspections", big, preexec_fn=limit) as process:
        message = process.stderr.read()
    assert (process.returncode, state(project)) == (1, (1, 0))
    assert "disk full" in message
    assert "Traceback" not in message


def test_two_imports_at_once_both_land(project, big, tmp_path):
    processes = [
        start(project, "import", "inspections", file) for file in (big, readings(tmp_path / "b.csv", "B"))
    ]
    assert [(process.communicate()[1], process.returncode) for process in processes] == [("", 0)] * 2
    assert state(project) == (3, 2 * ROWS)


def test_threads_that_start_one_store_all_land(project):
    frames = [pd.DataFrame({"member": [f"M{i}"], "built": 1990}) for i in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda frame: Project(project.path).import_table("members", frame), frames))
    assert len(project.list_table("members").rows) == 4


def test_another_process_can_query_and_import_during_an_update(copy_viaduct, example):
    project, statuses = copy_viaduct(), []

    class EnoughError(Exception):
        pass

    def meanwhile(stage, _done):
        if stage.startswith("Following"):
            for arguments in (
                ["rul", "P1-column-N"],
                ["import", "inspections", example / "inspections-later.csv"],
            ):
                with start(project, *arguments) as process:
                    statuses.append(process.wait())
            raise EnoughError

    with pytest.raises(EnoughError):
        project.update(full=True, progress=meanwhile)
    assert statuses == [0, 0]


def test_the_file_has_duckdb_1_0s_storage_version(project, big):
    assert project.path.read_bytes()[8:20] == b"DUCK" + (64).to_bytes(8, "little")


def test_a_store_of_format_1_opens_whole(project, add):
    project.path.write_bytes(gzip.decompress(Path(__file__).with_name("format-1.duckdb.gz").read_bytes()))
    assert [row["withdrawn"] for row in project.list_table("imports").rows] == [False, False, False, True]
    assert [row["width_low_mm"] for row in project.list_table("inspections", ["A"]).rows] == [0, 0.1, 0.25]
    (row,) = project.forecast(["A"], "2025-01-01").rows
    assert row["width_p05_mm"] < 0.25 < row["width_p95_mm"]
    add(project, "members", "C,2000")
    assert len(project.list_table("members").rows) == 3
