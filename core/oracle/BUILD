load("//tools:build_defs.bzl", "KERNEL_COPTS", "finsum_joined_library", "finsum_test")

package(default_visibility = ["//:internal"])

finsum_joined_library(
    name = "oracle",
    srcs = glob(
        ["**/*.cc"],
        exclude = ["*_test.cc"],
    ),
    hdrs = glob(["**/*.h"]),
    apart = [
        "output_updates.cc",
        "row_updater.cc",
        "softmax_kernel.cc",
        "step_kernels.cc",
    ],
    copts = KERNEL_COPTS,
    deps = ["//core/objective"],
)

finsum_test(
    name = "classes_test",
    srcs = ["classes_test.cc"],
    deps = [":oracle"],
)

finsum_test(
    name = "kernels_test",
    srcs = ["kernels_test.cc"],
    deps = [":oracle"],
)

finsum_test(
    name = "oracle_test",
    srcs = ["oracle_test.cc"],
    deps = ["//solvers/common"],
)
