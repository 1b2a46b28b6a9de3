"""Runs the program, and saves text in the ways that editors and spreadsheets do."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests/data/program"
PROGRAM = os.environ["CANONICA"]
UNMET, USAGE, BAD_INPUT, PAST_LIMIT, INTEGRATION, OUTPUT = range(1, 7)


def canonica(*arguments, given=b""):
    given = given.encode() if isinstance(given, str) else given
    done = subprocess.run([PROGRAM, *map(str, arguments)], input=given, capture_output=True, check=False)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    return done


def sample(name):
    return (DATA / name).read_text(encoding="utf-8")


def saved_as_text(text):
    yield "byte-order mark", text.encode("utf-8-sig")
    for encoding in ("utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"):
        yield encoding, text.encode(encoding)
    yield "CRLF", text.replace("\n", "\r\n")
    yield "CR", text.replace("\n", "\r")
    yield "no last line end", text.rstrip()
    yield "blank lines", text.replace("\n", " \n\n")
    yield "code fence", f"```\n{text}```\n"


def saved_as_table(text):
    rows = [line.split(",") for line in text.splitlines()]

    def table(delimiter, spell=str):
        return "".join(delimiter.join(map(spell, row)) + "\n" for row in rows)

    def with_comma(cell):
        return cell.replace(".", ",")

    for delimiter in (";", "\t", ", "):
        yield f"delimiter {delimiter!r}", table(delimiter)
    yield "blanks", table("  ", lambda cell: cell.replace(" ", "_"))
    yield "decimal commas", table(";", with_comma)
    yield "decimal commas and tabs", table("\t", with_comma).encode("utf-16")
    yield "quoted decimal commas", table(",", lambda cell: f'"{with_comma(cell)}"')
    yield "declared delimiter", "sep=;\n" + table(";")
    yield "Unicode minus", text.replace("-", "\u2212")
    yield "title", "Results of 2024, part 2\n\n# a comment\n" + text
    yield "empty cells around", "".join(f",{line},,\n" for line in text.splitlines()) + ",,,\n"


class Case(unittest.TestCase):
    def output(self, *arguments, given=b""):
        done = canonica(*arguments, given=given)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def check(self, given, *options):
        return json.loads(self.output("check", "-", "--format", "json", *options, given=given))

    def show(self, method, *options):
        return json.loads(self.output("show", method, "--format", "json", *options))

    def refused(self, code, cause, *arguments, given=b""):
        with self.subTest(arguments=arguments, given=given[:80]):
            done = canonica(*arguments, given=given)
            self.assertEqual((done.returncode, done.stdout), (code, ""), done.stderr)
            self.assertIn(cause, done.stderr)

    def folder(self):
        made = tempfile.TemporaryDirectory()
        self.addCleanup(made.cleanup)
        return Path(made.name)

    def round_trip(self, method, formats=("text", "json", "latex")):
        shown = self.show(method)
        for form in formats:
            with self.subTest(method=method, format=form):
                verdict = self.check(self.output("show", method, "--format", form))
                for key in ("stages", "pair", "symplectic", "symmetric", "order"):
                    self.assertEqual(verdict[key], shown[key], key)
                self.assertEqual(verdict["exact"], shown["entry_digits"] is None)
