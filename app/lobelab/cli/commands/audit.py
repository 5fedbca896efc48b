"""Tell what each function in a shader file is, and what is wrong with it.

It needs no set-up. Each function is run, and compared with the known distributions, masking,
Fresnel and diffuse terms, samplers and pdfs. A whole BRDF gets the findings of `check`. The exit
code is 1 on an error.
"""

import argparse
import os

from lobelab.cli import options, reporting
from lobelab.cli.console import say
from lobelab.errors import GraphicsError, LobelabError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_file(parser, "files", metavar="FILE", nargs="+", help="a shader, in any language")
    options.add_shader_options(parser, "files")
    reporting.add_arguments(parser, "an error")


def run(args: argparse.Namespace) -> int:
    from lobelab.analysis.audit.api import audit

    audits, refused = [], []
    for file in args.files:
        try:
            audits.append(audit(file))
        except LobelabError as error:
            if len(args.files) == 1 or isinstance(error, GraphicsError):
                raise
            say(f"error: {error}")  # the other files still get their turn
            refused.append({"path": os.fspath(file), "error": str(error)})
        else:
            if args.format == "text":
                print("\n" * (len(audits) > 1) + str(audits[-1]), flush=True)
    findings = [finding for each in audits for finding in each.findings]
    code = LobelabError.exit_code if refused else int(reporting.fails(findings, args.fail_on))
    if args.format == "json":
        ok = not refused and all(each.ok for each in audits)
        files = [each.as_json() for each in audits]
        reporting.print_json({"ok": ok, "exit_code": code, "files": files, "refused": refused})
    elif args.format == "sarif":
        reporting.print_sarif(findings, [each for a in audits for each in a.suppressed])
    return code
