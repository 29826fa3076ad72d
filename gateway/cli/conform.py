"""`venuesim conform`: plays scenarios and reports what differs."""

import asyncio
import time
from collections.abc import Collection
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gateway.cli.options import Token
from gateway.common.errors import UserError

if TYPE_CHECKING:
    from gateway.tools.conform.model import Outcome, Run
    from gateway.tools.conform.runner import Runner


def _names(given: list[str] | None) -> list[str]:
    return " ".join(given or []).replace(",", " ").split()


def _known(given: list[str] | None, known: Collection[str], flag: str) -> list[str]:
    names = [name.lower() for name in _names(given)]
    for name in names:
        if name not in known:
            raise UserError(f"{flag} {name!r}: use one of {', '.join(known)}")
    return names


def _list(runs: list[Run]) -> None:
    from gateway.tools.conform.results import place, printable

    for scenario, group in groupby(runs, lambda run: run.scenario):
        print(printable(f"{place(scenario.path, scenario.line.number)}: {scenario.title}"))
        print(f"  rules {' '.join(scenario.rules) or 'none'}; runs {', '.join(run.variant for run in group)}")


async def _play(runner: Runner, runs: list[Run]) -> list[Outcome]:
    from gateway.tools.conform.results import failure_report, printable

    outcomes = []
    for scenario, group in groupby(runs, lambda run: run.scenario):
        played = [await runner.play(run) for run in group]
        outcomes += played
        title = printable(scenario.title)
        # Runs that go wrong in the same way are reported together.
        reports: dict[str, list[str]] = {}
        for outcome in played:
            if outcome.failure:
                reports.setdefault(failure_report(outcome, outcome.failure), []).append(outcome.run.variant)
        for report, variants in reports.items():
            typer.echo(
                f"{typer.style('FAIL', fg='red', bold=True)}  {title} [{', '.join(variants)}]\n{report}\n"
            )
        passed = sum(not outcome.failure and not outcome.skipped for outcome in played)
        if passed and not reports:
            typer.echo(f"{typer.style('ok', fg='green')}    {title} ({passed} run{'s' * (passed != 1)})")
        for reason in dict.fromkeys(outcome.skipped for outcome in played if outcome.skipped):
            typer.echo(f"{typer.style('skip', fg='yellow')}  {title}: {reason}")
    return outcomes


def command(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="PATH...", help="Scenario files or folders. Default: the shipped ones."),
    ] = None,
    rule: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this rule (COL-2) or family (COL).")
    ] = None,
    venue: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this venue.")] = None,
    protocol: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this protocol.")] = None,
    list_only: Annotated[bool, typer.Option("--list", help="List the runs and play none.")] = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a JUnit XML report.")] = None,
    # Not taken from the environment as elsewhere: wiping a running server must be asked for.
    control: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Use this server, which is reset before every run, not a new one."),
    ] = None,
    token: Token = None,
) -> None:
    """Play scenarios over real sockets and check every message.

    This tests the emulator's rules; `certify` tests your client. It exits with 1 if any run fails.
    """
    from gateway.clients import CLIENTS
    from gateway.config.venues import VENUES
    from gateway.tools.conform import library, results
    from gateway.tools.conform.runner import runner_for

    filters = (
        [name.upper() for name in _names(rule)],
        _known(venue, VENUES, "--venue"),
        _known(protocol, CLIENTS, "--protocol"),
    )
    scenarios = library.load(paths or [library.SHIPPED])
    for scenario in scenarios:
        for number, warning in scenario.warnings:
            typer.echo(
                results.printable(f"warning: {results.place(scenario.path, number)}: {warning}"), err=True
            )
    runs = library.select(scenarios, *filters)
    if not runs:
        raise UserError("no scenario matches the --rule, --venue and --protocol given")
    if list_only:
        return _list(runs)
    started = time.perf_counter()
    with runner_for(control, token) as runner:
        outcomes = asyncio.run(_play(runner, runs))
    failed = sum(outcome.failure is not None for outcome in outcomes)
    skipped = sum(outcome.skipped is not None for outcome in outcomes)
    counts = f"{len(runs) - failed - skipped} passed, {failed} failed" + f", {skipped} skipped" * bool(
        skipped
    )
    print(f"{counts} in {time.perf_counter() - started:.1f} s")
    if junit:
        try:
            junit.parent.mkdir(parents=True, exist_ok=True)
            junit.write_bytes(results.junit(outcomes))
        except OSError as error:
            raise UserError(f"--junit {junit}: {error.strerror}") from None
    if failed or skipped == len(runs):
        raise typer.Exit(1)
