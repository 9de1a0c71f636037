"""`fetch`."""

import click

from islands.cli.output import fail, say


@click.command(short_help="Download a public benchmark set.")
@click.argument("collection", metavar="SET")
@click.option(
    "--source",
    envvar="ISLANDS_SOURCE",
    show_envvar=True,
    help="Another URL that holds SET/NAME.txt, or a folder that has the files.",
)
def fetch(collection: str, source: str | None) -> None:
    """Download a public benchmark set.

    Flexible job shops are barnes, behnke, brandimarte, dauzere, fattahi and kacem. The others are
    jobshop, due-dates, crews, blocking, no-wait, just-in-time, assembly, workers, batching,
    flowshop and flowshop-setups.
    """
    from solver.formats import fetch as download
    from solver.formats.catalogue import CREDITS

    try:
        paths = download.fetch(collection, source)
    except download.FetchError as error:
        fail(str(error), 1)
    say(f"{len(paths)} instances, with their checksums verified, are in {paths[0].parent}")
    say(f"They are by {CREDITS[collection]}.")
    say(f"Try: islands solve {paths[0].stem}")


COMMANDS = (fetch,)
