"""Inputs that the fuzzers made, one for each refusal. Add to them any that makes a fuzzer stop."""

import unittest

from support import BAD_INPUT, DATA, PAST_LIMIT, Case, canonica


class Fuzzed(Case):
    def test_each_is_refused_with_a_cause(self):
        for folder, command in (("tableaux", "check"), ("bodies", "run")):
            paths = sorted((DATA / "fuzzed" / folder).iterdir())
            self.assertTrue(paths)
            for path in paths:
                with self.subTest(path.name):
                    done = canonica(command, path)
                    self.assertIn(done.returncode, (BAD_INPUT, PAST_LIMIT), done.stderr)
                    self.assertIn(f"{path.name}: ", done.stderr)


if __name__ == "__main__":
    unittest.main()
