#!/usr/bin/env python3
import subprocess
import unittest


def needs_mpi(line):
    return subprocess.run(["tools/needs_mpi.sh", *line.split()], check=False).returncode == 0


class NeedsMpiTest(unittest.TestCase):
    def test_targets_and_patterns_that_hold_the_mpi_program(self):
        for line in [
            "build //cli:finsum-mpi",
            "test //... --keep_going",
            "test -- //... -//python/...",
            "test cli:all",
            "run //benchmarks:distributed -- --publish",
        ]:
            self.assertTrue(needs_mpi(line), line)

    def test_flags_paths_and_a_programs_arguments_do_not_count(self):
        for line in [
            "build --symlink_prefix=/tmp/tmpi3x/ //python:finsum/_core.so //cli:finsum",
            "--output_base /tmp/finsum-mpi build //cli:finsum",
            "run //cli:finsum -- fit olympics.csv --model finsum-mpi",
            "shutdown",
        ]:
            self.assertFalse(needs_mpi(line), line)


if __name__ == "__main__":
    unittest.main(verbosity=2)
