sh_test(
    name = "release_test",
    srcs = ["//python:tests/run.sh"],
    args = ["release.v0_2.release_test"],
    data = glob(["files/*"]) + [
        "expected.json",
        "release_test.py",
        "//cli:finsum",
        "//python:package",
    ],
    tags = ["no-sanitize"],
)
