"""The `gridkeep` command. Each command imports what it needs, so that `--help` and `sql` start fast."""

import datetime as dt
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from flows.encoding import restart_if_ascii, write_utf8
from flows.tuning import tune
from warehouse.errors import ConnectionLostError, UserError, is_disk_fault
from warehouse.project import Project


class _UserMistake(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Shows a user's mistake or a disk's fault without a traceback, and lists the commands in our order."""

    def main(self, args: Sequence[str] | None = None, *others: Any, **options: Any) -> Any:
        if args is None:  # they come from the command line, and not from a program that calls us
            restart_if_ascii()
        write_utf8()
        return super().main(args, *others, **options)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except UserError as error:
            raise _UserMistake(str(error)) from None
        except ConnectionLostError as error:
            raise click.ClickException(str(error)) from None
        except BrokenPipeError:
            raise
        except Exception as error:
            if not is_disk_fault(error):
                raise
            raise click.ClickException(
                f"{error}. Check the disk and the permissions, and try again."
            ) from None

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


_folder = click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
_as_of = click.option(
    "--as-of",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="YYYY-MM-DD",
    callback=lambda _context, _option, value: value and value.date(),
    help="Hide everything dated later. Default: observation.end, else the last date in the data.",
)
_table_csv_or_json = click.option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    show_default=True,
    help="A table rounds its numbers; the others do not.",
)
_text_or_json = click.option(
    "--format", "form", type=click.Choice(["text", "json"]), default="text", show_default=True
)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="gridkeep")
def main() -> None:
    """Branch risk in SQL and a resilience plan in PDF, from a distribution utility's exports.

    \b
    Try it:        gridkeep demo demo
    Your own data: put the exports in DIR/input, then run init, check and refresh on DIR.

    Exit status: 0 done, 2 the input or the call is wrong, 1 anything else.
    """
    tune()


@main.command()
@_folder
@click.option(
    "--size",
    type=click.Choice(["small", "city", "rural"]),
    default="small",
    show_default=True,
    help="A city has about 5,400 branches; small is a tenth of that; rural has long overhead feeders.",
)
@click.option("--scale", type=click.IntRange(1, 100), default=1, show_default=True, help="Multiply the size.")
@click.option(
    "--seed", type=click.IntRange(0), default=0, show_default=True, help="Another seed, another utility."
)
@click.option("--no-refresh", is_flag=True, help="Only write the input.")
@click.option("--direct", is_flag=True, help="Refresh without Prefect.")
def demo(folder: Path, size: str, scale: int, seed: int, no_refresh: bool, direct: bool) -> None:
    """Write a synthetic utility, and refresh it.

    The small one also gets a filed plan that is a year under way, unless it is scaled or not refreshed.
    """
    from flows import progress
    from warehouse.demo import write_demo

    project = Project.create(folder)
    with progress.showing("Writing the synthetic utility"):
        write_demo(project, size=size, scale=scale, seed=seed)
    click.echo(f"A synthetic utility is in {folder}; truth.json there has its true parameters.")
    if not no_refresh:
        if (size, scale) == ("small", 1):
            from flows.commands.demo import file_last_years_plan

            file_last_years_plan(project, seed)
        _refresh(folder, direct=direct)


@main.command()
@_folder
@click.option(
    "--url",
    "urls",
    metavar="URL",
    multiple=True,
    help="A database to propose a mapping for, in SQLAlchemy's notation.",
)
def init(folder: Path, urls: tuple[str, ...]) -> None:
    """Start a project folder.

    Writes a commented gridkeep.toml and empty input tables. Where DIR/input already has files, or a database
    is named, it proposes their mapping instead. It overwrites nothing.
    """
    from warehouse.importers.starter import start_project

    click.echo("\n".join(start_project(Project.create(folder), urls)))
    click.echo(f"Next: gridkeep check {folder}")


@main.command()
@_folder
@_as_of
def check(folder: Path, as_of: dt.date | None) -> None:
    """Validate the input, and list what can run.

    Shows the files read, the findings, and which analyses have their tables. It publishes nothing.
    """
    from flows.commands.check import check

    click.echo(check(Project.open(folder), as_of))


@main.command()
@_folder
@_as_of
@click.option("--direct", is_flag=True, help="Run the same steps without Prefect.")
@click.option("--no-reports", is_flag=True, help="Publish the warehouse alone.")
@click.option("--fresh", is_flag=True, help="Reuse no result of an earlier run. The result is the same.")
def refresh(folder: Path, as_of: dt.date | None, direct: bool, no_reports: bool, fresh: bool) -> None:
    """Read the input, analyse it, and publish.

    Builds DIR/warehouse.duckdb and the reports in DIR/output/latest, which change only if every step
    succeeds. It runs as a Prefect flow: on the server that PREFECT_API_URL or your Prefect profile names,
    or else on a temporary one.
    """
    _refresh(folder, as_of=as_of, direct=direct, reports=not no_reports, fresh=fresh)


def _refresh(
    folder: Path, *, direct: bool, as_of: dt.date | None = None, reports: bool = True, fresh: bool = False
) -> None:
    from flows import progress
    from flows.orchestration.once import refresh_as_flow
    from flows.refresh import refresh_directly
    from flows.summaries import describe_run, findings_in_brief

    project, run = Project.open(folder), refresh_directly if direct else refresh_as_flow
    run(project, as_of, reports=reports, fresh=fresh)
    for finding in findings_in_brief(project):
        progress.warn(finding)
    click.echo(describe_run(folder))


@main.command()
@_folder
@click.argument("query")
@_table_csv_or_json
def sql(folder: Path, query: str, form: str) -> None:
    """Query the published warehouse, read-only.

    \b
    gridkeep sql DIR "select * from marts.branch_risk order by risk_rank limit 10"
    """
    from warehouse.storage.query import run_query

    run_query(Project.open(folder).warehouse, query, form, sys.stdout)


@main.command()
@_folder
def report(folder: Path) -> None:
    """Render the reports again from the warehouse."""
    from flows.commands.report import render_again

    for name in render_again(Project.open(folder)):
        click.echo(Project(folder).latest / name)


@main.command()
@_folder
@click.argument("name")
def file(folder: Path, name: str) -> None:
    """Keep the published programme as a filed plan.

    Writes DIR/filed/NAME with the works, the assumptions, the reports and a work_progress template. From
    then on a refresh keeps to those works, and reports on their delivery. It overwrites nothing.
    """
    from flows.commands.file import file_plan

    click.echo(file_plan(Project.open(folder), name))


@main.command()
@_folder
@click.argument("name", metavar="ID")
def explain(folder: Path, name: str) -> None:
    """Say why a branch, section, node or work stands where it does.

    A rate as a product of factors, its cost, and why works and inspections were chosen or were not.
    """
    from flows.commands.explain import explain

    click.echo(explain(Project.open(folder), name))


@main.command()
@_folder
@click.argument("scenario", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@_text_or_json
def whatif(folder: Path, scenario: Path, form: str) -> None:
    """Compare before and after a scenario, in money.

    It works from the published warehouse, and changes nothing. SCENARIO is a TOML file with any of:

    \b
    replace = ["B0012", "B0013"]
    remote_control = ["N0006"]
    works = ["RC-N0120"]
    programme = "resilience"
    heat_wave_days_per_year = 30
    monitoring = [{ branch_id = "B0047", option = "L2" }]
    ties = [{ from_node = "N0040", to_node = "N0311" }]
    devices = [{ branch_id = "B0007", node_id = "N0006", kind = "disconnector", remote = true }]
    """
    from flows.commands.whatif import compare, describe

    click.echo(describe(compare(Project.open(folder), scenario), form))


@main.command()
@_folder
@click.option("--set", "pairs", metavar="KEY=VALUE", multiple=True, help="A setting to try. Give any number.")
@click.option(
    "--scenario", metavar="NAME", help="Try the settings in DIR/scenarios/NAME.toml, before any --set."
)
@_table_csv_or_json
def plan(folder: Path, pairs: tuple[str, ...], scenario: str | None, form: str) -> None:
    """Choose the works again, under other budgets or prices.

    It works from the published warehouse, shows the result beside the published one, and publishes nothing.

    \b
    gridkeep plan DIR --set investment.budget_per_year=2e6 --set 'plan.never_do=["R-B0012"]'
    """
    from flows.commands.plan import describe, plan_again

    click.echo(describe(*plan_again(Project.open(folder), pairs, scenario), form))


@main.command()
@_folder
@_table_csv_or_json
def runs(folder: Path, form: str) -> None:
    """List the published runs, oldest first."""
    from warehouse.storage.comparison import RUNS
    from warehouse.storage.query import run_query

    run_query(Project.open(folder).warehouse, RUNS, form, sys.stdout)


@main.command()
@_folder
@click.argument("run_ids", metavar="[RUN RUN]", nargs=-1)
@_text_or_json
def diff(folder: Path, run_ids: tuple[str, ...], form: str) -> None:
    """Show what changed between two runs.

    Inputs, settings, eligible sections, ranks, the plan and the indices. A RUN is an id from `gridkeep runs`,
    or enough of its start. With one, it is compared with the newest; with none, the last two are.
    """
    from warehouse.storage.comparison import compare_runs, describe

    click.echo(describe(compare_runs(Project.open(folder).warehouse, run_ids), form))


@main.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--cron", metavar="EXPR", help="Default: operations.cron, which is 06:00 on the first.")
@click.option("--port", type=click.IntRange(0, 65535), help="Default: 4200, or any free one if it is taken.")
def serve(folders: tuple[Path, ...], cron: str | None, port: int | None) -> None:
    """Refresh each folder every month.

    Registers a Prefect deployment for each DIR, in its time zone, and runs them until it is stopped. It
    uses the server that PREFECT_API_URL or your Prefect profile names, or else starts one on this machine's
    loopback address.
    """
    from flows.orchestration.schedule import serve

    serve([Project.open(folder) for folder in folders], cron, port, click.echo)


@main.group("import")
def import_() -> None:
    """Make a project folder from another tool's file."""


_model_file = click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))


@import_.command()
@_model_file
@_folder
@click.option("--index-ids", is_flag=True, help="Use ids such as B3 and L7 even where the names are unique.")
def pandapower(file: Path, folder: Path, index_ids: bool) -> None:
    """Make one from a pandapower JSON file."""
    from warehouse.importers.pandapower import read_pandapower

    _import(read_pandapower, file, folder, use_names=not index_ids)


@import_.command()
@click.argument("file", type=click.Path(exists=True, path_type=Path))
@_folder
def cim(file: Path, folder: Path) -> None:
    """Make one from CIM RDF/XML: a file, a folder or a zip.

    It reads CGMES, and the profile of a distribution feeder. XML entities are not resolved.
    """
    from warehouse.importers.cim import read_cim

    _import(read_cim, file, folder)


@import_.command()
@_model_file
@_folder
def opendss(file: Path, folder: Path) -> None:
    """Make one from an OpenDSS master file.

    A .dss file is a script. The engine runs a copy that holds only the network's definitions, with commands
    off.
    """
    from warehouse.importers.opendss import read_opendss

    _import(read_opendss, file, folder)


def _import(read: Callable[[Path], Any], file: Path, folder: Path, *, use_names: bool = True) -> None:
    from flows.commands.model_check import check_against_source
    from warehouse.importers.writing import import_model

    click.echo("\n".join(import_model(read, file, folder, check=check_against_source, use_names=use_names)))
    click.echo(f"Next: gridkeep refresh {folder}")
