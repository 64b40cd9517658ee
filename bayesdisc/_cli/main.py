"""The `bayesdisc` command: its exits, errors and warnings."""

import sys
import warnings
from collections.abc import Sequence
from typing import Any

import typer

import bayesdisc
from bayesdisc._cli import commands, examples
from bayesdisc._errors import FitError, FitWarning, printable

BAD_INPUT, INTERRUPTED = 2, 130
_TAKE_SEVERAL = {"--at", "--linex", "--ge", "--balanced", "--ahead", "--discount"}
_TAKE_SEVERAL_WORDS = {"--families", "--quantities", "--on"}

app = typer.Typer(
    help="Bayesian and classical inference for censored lifetimes counted in whole units.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="rich",
    epilog=examples.of("bayesdisc"),
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in commands.ALL:
    app.command(epilog=examples.of(command.__name__))(command)


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _spread(words: Sequence[str]) -> list[str]:
    """Write `--at 1 5` as `--at 1 --at 5`, which is the only form that Typer knows."""
    spread, option = list[str](), ""
    for word in words:
        more = option in _TAKE_SEVERAL and _is_number(word)
        # Before the source is given, a further word may be the source.
        more |= (
            option in _TAKE_SEVERAL_WORDS
            and not word.startswith("-")
            and not words[1].startswith("-")
        )
        if more and spread[-1] != option:
            spread.append(option)
        option = option if more else word
        spread.append(word)
    return spread


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _refuse(cause: object) -> int:
    print("Error:", printable(" ".join(str(cause).split())), file=sys.stderr)
    return BAD_INPUT


def main(words: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if words is None else words) or ["--help"]
    if words == ["--version"]:
        print(f"bayesdisc {bayesdisc.__version__}")
        return 0
    if hasattr(sys.stdout, "reconfigure"):  # a console's code page may lack × or →
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", FitWarning)
        warnings.showwarning = _show_warning
        try:
            return app(_spread(words), prog_name="bayesdisc", standalone_mode=False) or 0
        except (KeyboardInterrupt, typer.Abort):
            return INTERRUPTED
        except MemoryError:
            return _refuse("there is not enough memory for this")
        except (ValueError, FitError, OSError) as error:
            return _refuse(error)
        except Exception as error:
            # A usage error's class depends on Typer's version.
            if not hasattr(error, "format_message"):
                raise
            return _refuse(error.format_message())
