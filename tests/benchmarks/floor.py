"""What any refresh on this stack must pay: imports, Prefect's start, an empty dbt build and empty PDFs.

It uses the product's own server, dbt settings and PDF writer, and overlaps the server's start as it does.
"""

import shutil
import sys
from pathlib import Path

from flows.tuning import tune

tune()


def main(folder, models, tests, tasks):
    from flows.orchestration.environment import configure
    from flows.orchestration.server import own_server

    configure(folder / "prefect")
    with own_server(folder / "prefect", "floor:floor") as server:
        from flows.refresh import ANALYSIS_IMPORTS, REPORT_IMPORTS
        from flows.workers import import_all
        from reports.pdf import write_pdf
        from transforms import runner

        import_all(
            [*ANALYSIS_IMPORTS, "lifelines", "sklearn.ensemble", "sklearn.linear_model", *REPORT_IMPORTS]
        )
        runner.PROJECT = empty_project(runner.PROJECT, folder / "project", models, tests)
        dbt = runner.Dbt(folder / "warehouse.duckdb", folder / "dbt")
        with server.in_use():
            from prefect import flow, task

            @flow
            def floor():
                for _ in range(tasks):
                    task(lambda: None)()
                dbt.build("tag:results", lambda done, total: None)
                for number in range(5):
                    write_pdf("<p>A page", folder / f"{number}.pdf", folder)

            floor()


def empty_project(ours, folder, models, tests):
    shutil.copytree(ours, folder, ignore=shutil.ignore_patterns("models", "tests", "target"))
    for kind, count, query in (
        ("models/marts/results", models, "select 1 as one"),
        ("tests", tests, "from {{ ref('models_0') }} where false"),
    ):
        (folder / kind).mkdir(parents=True)
        for number in range(count):
            (folder / kind / f"{kind.partition('/')[0]}_{number}.sql").write_text(query)
    return folder


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
