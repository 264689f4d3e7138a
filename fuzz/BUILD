# These need --config=fuzz; fuzz/run.sh builds and runs them.

load("//tools:build_defs.bzl", "finsum_binary")

[finsum_binary(
    name = format,
    srcs = [
        "converted.cc" if format == "converted" else "readers.cc",
        "harness.cc",
        "harness.h",
    ],
    linkopts = ["-fsanitize=fuzzer"],
    local_defines = ["FINSUM_FORMAT='\"%s\"'" % format],
    tags = ["manual"],
    deps = ["//fitting"],
) for format in [
    "arff",
    "converted",
    "csv",
    "libsvm",
    "model",
    "npy",
]]
