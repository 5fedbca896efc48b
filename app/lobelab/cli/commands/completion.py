"""Print a completion script for a shell.

Install it once:

  bash:  eval "$(lobelab completion bash)"
  zsh:   lobelab completion zsh > "${fpath[1]}/_lobelab"
"""

import argparse

_SOURCES = {
    "bash": '_lobelab_sources() { compgen -W "$(lobelab list --names)" -- "$1"; compgen -f -- "$1"; }',
    "zsh": '_lobelab_sources() { compadd -- ${(f)"$(lobelab list --names)"}; _files; }',
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "shell", choices=("bash", "zsh", "tcsh", "fish"), help="the shell to write for"
    )


def run(args: argparse.Namespace) -> int:
    import shtab

    print(shtab.complete(args.build_parser(), args.shell, preamble=_SOURCES.get(args.shell, "")))
    return 0
