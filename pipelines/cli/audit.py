"""`meterproof audit KIND FILE`: one heat-physics calculation."""

from __future__ import annotations

import argparse
import sys
from importlib import resources
from pathlib import Path

from ...features.errors import InputError
from ..audits import KINDS, run_audit
from ..files import to_json, write_atomically, write_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "kinds:\n" + "\n".join(f"  {kind:<11} {summary}" for kind, summary in KINDS.items())
    parser.add_argument("kind", metavar="KIND", choices=KINDS, help="one of the kinds below")
    parser.add_argument("file", metavar="FILE", type=Path, help="the audit's TOML file")
    parser.add_argument("--example", action="store_true", help="first write a commented example to FILE")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--out", metavar="DIR", type=Path, help="write the HTML report and its JSON there")


def run(arguments: argparse.Namespace) -> int:
    from ..audits.output import notice_text, to_page, to_text

    if arguments.example:
        _write_example(arguments.kind, arguments.file)
    elif not arguments.file.exists():
        raise InputError(f"{arguments.file}: there is no such file. Add --example to write an example there.")
    if arguments.out and arguments.out.is_file():
        raise InputError(f"{arguments.out}: is a file. Give --out a folder.")
    audit = run_audit(arguments.file, arguments.kind)
    print(to_json(audit.to_dict()) if arguments.json else to_text(audit), flush=True)
    for notice in audit.notices:
        print(f"{notice.level}: {notice_text(notice, audit.file.language)}", file=sys.stderr)
    if arguments.out:
        page = arguments.out / f"{arguments.file.stem}.html"
        write_atomically(page, to_page(audit))
        write_json(page.with_suffix(".json"), audit.to_dict())
        print(f"Report: {page}", file=sys.stderr)
    elif not arguments.json:
        print("\nAdd --out DIR for a report with charts.", file=sys.stderr)
    return 0


def _write_example(kind: str, path: Path) -> None:
    examples = resources.files("meterproof.configs")
    files = {path: examples / f"audit-{kind}.toml"}
    if (table := examples / f"audit-{kind}.csv").is_file():
        files[path.parent / table.name] = table
    if taken := [str(target) for target in files if target.exists()]:
        raise InputError(f"{taken[0]}: already exists. Leave out --example, or choose another place.")
    for target, example in files.items():
        write_atomically(target, example.read_bytes())
