load("//tools:build_defs.bzl", "KERNEL_COPTS", "finsum_joined_library", "finsum_test")

package(default_visibility = ["//:internal"])

finsum_joined_library(
    name = "linalg",
    srcs = glob(
        ["**/*.cc"],
        exclude = ["*_test.cc"],
    ),
    hdrs = glob(
        ["**/*.h"],
        exclude = ["**/*-inl.h"],
    ),
    apart = [
        "column_moments.cc",
        "compressed_rows.cc",
        "vector.cc",
    ] + glob([
        "*_kernel.cc",
        "*_kernels.cc",
    ]),
    copts = KERNEL_COPTS,
    textual_hdrs = ["simd-inl.h"],
    deps = [
        "//core/base",
        "//third_party:armadillo",
        "//third_party:highway",
    ],
)

finsum_test(
    name = "linalg_test",
    srcs = ["linalg_test.cc"],
    deps = [":linalg"],
)
