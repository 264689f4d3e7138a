"""Converted files and memory maps, and the downloads of the package's command."""

import http.server
import os
import subprocess
import sys
import threading
import unittest.mock

import numpy as np
from support import Test, command

import finsum

RIDGE = {"loss": "squared", "l2": 0.1, "intercept": True, "tol": 1e-15}


class MappedTest(Test):
    def test_every_mapped_form_gives_the_fit_of_the_array(self):
        y, path = self.y["numbers"], self.folder / "x.npy"
        expected = finsum.fit(self.x, y, **RIDGE)
        for order in "CF":
            np.save(path, np.asarray(self.x, order=order))
            converted = self.folder / "x.fsd"
            self.assertEqual(command("convert", path, converted, "--target", "none").returncode, 0)
            for data in [path, converted, *(np.load(path, mmap_mode=m) for m in ["r", "r+", "c"])]:
                self.assert_close(finsum.fit(data, y, **RIDGE).weights, expected.weights)
                self.assert_close(expected.predict(data), expected.predict(self.x), 1e-12)
            part = np.load(path, mmap_mode="r")[7:200, 3:9]
            weights = finsum.fit(self.x[7:200, 3:9], y[7:200], **RIDGE).weights
            self.assert_close(finsum.fit(part, y[7:200], **RIDGE).weights, weights)

    def test_a_converted_file_loads(self):
        for flags in [["--storage", "sparse"], ["--precision", "single"]]:
            command("convert", "synthetic-r:50x9", self.folder / "x.fsd", *flags)
            (x, y), (expected, targets) = map(
                finsum.load, [self.folder / "x.fsd", "synthetic-r:50x9"]
            )
            self.assert_close(x.toarray() if "sparse" in flags else x, expected)
            self.assert_close(y, targets, 0)

    def test_a_map_of_a_file_that_was_cut_is_an_error(self):
        np.save(self.folder / "x.npy", self.x)
        mapped = np.load(self.folder / "x.npy", mmap_mode="r")
        os.truncate(self.folder / "x.npy", 5000)
        with self.assertRaisesRegex(ValueError, "the file was cut"):
            finsum.fit(mapped, self.y["numbers"], **RIDGE)

    def test_a_map_that_cannot_be_copied_is_read_in_order(self):
        x = np.lib.format.open_memmap(self.folder / "x.npy", "w+", np.float32, (300000, 100))
        x[:] = np.tile(np.random.default_rng(0).random((3000, 100)), (100, 1))
        script = """if True:
            import resource, sys, numpy, finsum
            x = numpy.load(sys.argv[1], mmap_mode="r")
            y = x[:, 0] + x[:, 1] + numpy.arange(len(x)) % 7 / 7 > 1.5
            used = int(open("/proc/self/statm").read().split()[5]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_DATA, (used + 200 * 2**20,) * 2)
            for data in [x, sys.argv[1]]:
                print(finsum.fit(data, 1 * y, loss="logistic", l2="1/n", intercept=True))"""
        printed = subprocess.check_output([sys.executable, "-c", script, self.folder / "x.npy"])
        self.assertEqual((printed.count(b"newton-streamed"), printed.count(b"converged")), (2, 2))


class DownloadTest(Test):
    BODY = "".join(f"{2 * (i % 2) - 1} 1:{i} 13:1\n" for i in range(270)).encode()

    def fetch(self, *replies):
        """Each reply is a status, the bytes to send and the length to claim."""
        ranges, left = [], list(replies)

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                ranges.append(self.headers["Range"])
                status, body, length = left.pop(0)
                self.send_response_only(status)
                self.send_header("Content-Length", length)
                self.end_headers()
                self.wfile.write(body)

        with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            mirror = f"http://127.0.0.1:{server.server_port}"
            with unittest.mock.patch.dict(os.environ, no_proxy="*", FINSUM_DATA=""):
                words = ["data", "fetch", "heart_scale", "--data-dir", self.folder]
                done = command(*words, "--mirror", mirror)
            server.shutdown()
        return done, ranges

    def test_a_cut_transfer_goes_on_or_starts_again(self):
        size = len(self.BODY)
        cut, whole = (200, self.BODY[:99], size), (200, self.BODY, size)
        for replies, expected in [
            ([cut, (206, self.BODY[99:], size - 99)], [None, "bytes=99-"]),
            ([cut, whole, whole], [None, "bytes=99-", None]),
        ]:
            done, ranges = self.fetch(*replies)
            self.assertEqual((done.returncode, ranges), (0, expected), done.stderr)
            self.assertEqual((self.folder / "heart_scale").read_bytes(), self.BODY)
            (self.folder / "heart_scale").unlink()

    def test_a_refusal_is_final(self):
        done, ranges = self.fetch((404, b"", 0))
        self.assertEqual((done.returncode, len(ranges)), (1, 1))
        self.assertIn("404", done.stderr)
        done = command("data", "fetch", "year", "--data-dir", self.folder, "--mirror", "file:///")
        self.assertIn("only http and https", done.stderr)
        self.assertEqual(os.listdir(self.folder), [])
