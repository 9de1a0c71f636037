"""`fetch`."""

import click

from islands.cli.output import fail, say


@click.command(short_help="Download a public benchmark set.")
@click.argument("collection", metavar="SET")
@click.option(
    "--source",
    envvar="ISLANDS_SOURCE",
    show_envvar=True,
    help="Another URL or folder that holds SET/NAME.txt.",
)
def fetch(collection: str, source: str | None) -> None:
    """Download a public benchmark set: barnes, behnke, brandimarte, dauzere, fattahi or kacem."""
    from solver.formats import fetch as download
    from solver.formats.catalogue import AUTHORS, SOURCE, SOURCE_CREDIT

    try:
        paths = download.fetch(collection, source or SOURCE)
    except download.FetchError as error:
        fail(str(error), 1)
    say(f"{len(paths)} instances, with their checksums verified, are in {paths[0].parent}")
    say(f"They are by {AUTHORS[collection]}, as collected in {SOURCE_CREDIT}.")
    say(f"Try: islands solve {paths[0].stem}")


COMMANDS = (fetch,)
