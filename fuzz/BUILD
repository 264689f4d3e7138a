# These need --config=fuzz; fuzz/run.sh builds and runs them.

load("//tools:build_defs.bzl", "finsum_binary")

[finsum_binary(
    name = format,
    srcs = ["readers.cc"],
    linkopts = ["-fsanitize=fuzzer"],
    local_defines = ["FINSUM_FORMAT='\"%s\"'" % format],
    tags = ["manual"],
    deps = ["//fitting"],
) for format in [
    "arff",
    "csv",
    "libsvm",
    "model",
    "npy",
]]

finsum_binary(
    name = "converted",
    srcs = ["converted.cc"],
    linkopts = ["-fsanitize=fuzzer"],
    tags = ["manual"],
    deps = ["//fitting"],
)
