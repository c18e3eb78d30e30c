"""The commands. Each is a thin layer over the API, which it imports only when it runs."""

import os
import sys
import warnings
from typing import Any

import click

import lpipe
from lpipe.core.errors import Refusal, fault
from lpipe.pipeline.cli.comparing import compare
from lpipe.pipeline.cli.grammars import edit, export, render, score
from lpipe.pipeline.cli.inferring import batch, evolve, infer, run

REFUSED, FAULT, INTERRUPTED = 2, 70, 130  # exit statuses
COMMANDS = run, infer, render, score, edit, export, batch, compare, evolve


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"lpipe: {message}", err=True)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except Refusal as refusal:
            click.echo(f"lpipe: {refusal}", err=True)
            sys.exit(REFUSED)
        except KeyboardInterrupt:
            click.echo("lpipe: interrupted", err=True)
            sys.exit(INTERRUPTED)
        except MemoryError:
            click.echo("lpipe: the memory ran out; give a smaller input, or free some", err=True)
            sys.exit(REFUSED)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get("LPIPE_TRACEBACK"):
                raise
            click.echo(f"lpipe: {fault(error)}", err=True)
            sys.exit(FAULT)


@click.group(
    cls=_Commands, commands=COMMANDS, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(lpipe.__version__, prog_name="lpipe")
def main() -> None:
    """Look at a picture and write the L-system that draws it.

    \b
    lpipe run fern.png
    lpipe render fern/grammar.lsys --grow 2 -o bigger.svg
    lpipe run --help

    \b
    For Tab to complete commands and flags, put this in ~/.bashrc, or likewise for zsh:
    eval "$(_LPIPE_COMPLETE=bash_source lpipe)"
    """
