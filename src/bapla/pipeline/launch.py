"""Start Snakemake for `bapla run`, without its notice of the profile and its pages of usage."""

import io
import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stderr
from difflib import get_close_matches

from snakemake.cli import args_to_api, get_argument_parser, parse_args
from snakemake.exceptions import print_exception


def parse_quietly(words: list[str]) -> tuple[ArgumentParser, Namespace]:
    try:
        with redirect_stderr(said := io.StringIO()):
            return parse_args(words)
    except SystemExit as stop:
        if stop.code:
            fault = said.getvalue().rpartition(": error: ")[2].strip()
            print(f"Error: {fault}.{_suggestions(words)} See bapla run --help.", file=sys.stderr)
        raise


def _suggestions(words: list[str]) -> str:
    known = get_argument_parser().format_usage().replace("[", " ").replace("]", " ").split()
    given = [word.partition("=")[0] for word in words if word.startswith("--")]
    close = [get_close_matches(word, known, 1, 0.75) for word in given]
    meant = [own[0] for word, own in zip(given, close, strict=True) if own and own != [word]]
    return f" Did you mean {' and '.join(meant)}?" if meant else ""


def main() -> int:
    try:
        parser, args = parse_quietly(sys.argv[1:])
        return 0 if args_to_api(args, parser) else 1
    except Exception as error:
        print_exception(error)
        return 1


if __name__ == "__main__":
    sys.exit(main())
