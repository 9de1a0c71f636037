"""The `islands` command. Each command imports what it needs when it runs, to start quickly."""

import logging
import os
import signal
import sys
from contextlib import redirect_stderr, suppress
from typing import Any

import click

from islands import __version__
from islands.cli import experiments, explain, fetch, generate, instances, results, search
from islands.cli.options import refuse_repeats
from islands.cli.output import NoticeHandler, fail
from islands.cli.streams import forgiving
from islands.errors import RunError
from solver.errors import InputError


class _Commands(click.Group):
    def resolve_command(self, context: click.Context, args: list[str]) -> Any:
        name, command, words = super().resolve_command(context, args)
        if command:
            refuse_repeats(command, context, words)
        return name, command, words

    def invoke(self, context: click.Context) -> Any:
        context.with_resource(redirect_stderr(forgiving(sys.stderr)))
        try:
            return super().invoke(context)
        except InputError as error:
            fail(error, 2)
        except RunError as error:
            fail(error, 1)
        except KeyboardInterrupt as interrupt:
            # All is saved. An orderly exit would run Ray's hooks, which wait for dead processes.
            with suppress(OSError):
                sys.stdout.flush()
            os._exit(128 + getattr(interrupt, "signal_number", signal.SIGINT))
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)
        except OSError as error:
            fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="islands")
def main() -> None:
    """Multi-objective shop scheduling, on every core or on a cluster.

    To begin: islands solve demo
    """
    logger = logging.getLogger("islands")
    before = {"handlers": logger.handlers, "propagate": logger.propagate}
    click.get_current_context().call_on_close(lambda: vars(logger).update(before))
    logger.handlers, logger.propagate = [NoticeHandler()], False
    logger.setLevel(logging.INFO)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")


for module in (search, instances, fetch, generate, results, explain, experiments):
    for command in module.COMMANDS:
        main.add_command(command)
