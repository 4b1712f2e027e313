"""Several rows of progress for one work, in one file or in several."""

import pytest

from tests.support import found, read
from warehouse.findings import InputError

HEAD = "work_id,status,planned_year,completed_on,actual_cost,note\n"
BRANCHES = "branch_id,length_km\nb,1"


def progress(folder, *texts):
    names = ["work_progress", "work_progress_old", "work_progress_template"]
    return read(
        folder, branches=BRANCHES, **{name: HEAD + text for name, text in zip(names, texts, strict=False)}
    )


def rows(source):
    return (
        source.raw.tables["work_progress"].select(HEAD.strip().split(",")).cast({"completed_on": str}).rows()
    )


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
def test_the_most_advanced_row_counts_whichever_file_has_it(tmp_path, order):
    real = "A,done,,2025-03-01,90,\nB,started,,,60,Dug\nC,planned,2027,,,\nD,cancelled,,,,"
    old = "A,started,2026,,40,Waiting\nB,started,,,20,\nD,planned,,,,"
    blank = "A,planned,,,,\nB,planned,,,,\nC,planned,,,,\nD,planned,,,,\nE,planned,,,,"
    assert rows(progress(tmp_path, *((real, old, blank)[each] for each in order))) == [
        ("A", "done", None, "2025-03-01", 90, None),
        ("B", "started", None, None, 60, "Dug"),
        ("C", "planned", 2027, None, None, None),
        ("D", "cancelled", None, None, None, None),
        ("E", "planned", None, None, None, None),
    ]


def test_one_work_twice_in_a_file_counts_once(tmp_path):
    source = progress(tmp_path, "A,started,,,40,\nA,done,,2025-03-01,,\nA,done,,,90,")
    assert rows(source) == [("A", "done", None, "2025-03-01", 90, None)]
    assert len(found(source, "superseded_row")) == 1


@pytest.mark.parametrize(
    ("one", "other", "column"),
    [
        ("A,done,,,,", "A,cancelled,,,,", "status"),
        ("A,done,,2025-03-01,,", "A,done,,2025-04-01,,", "completed_on"),
        ("A,done,,,90,", "A,done,,,95,", "actual_cost"),
        ("A,planned,2026,,,", "A,planned,2027,,,", "planned_year"),
    ],
)
def test_rows_that_contradict_each_other_are_refused_however_few_they_are(tmp_path, one, other, column):
    many = "".join(f"\nW{number},planned,,,," for number in range(300))
    with pytest.raises(
        InputError, match=f"work_progress_old.csv, line 2, column {column}.*work_progress.csv, line 2"
    ):
        progress(tmp_path, one + many, other)
