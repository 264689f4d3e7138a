load("//tools:build_defs.bzl", "finsum_library", "finsum_test")

package(default_visibility = [
    "//analysis:__pkg__",
    "//api:__pkg__",
    "//benchmarks:__pkg__",
    "//cli:__pkg__",
    "//fitting:__pkg__",
    "//python:__pkg__",
    "//render:__pkg__",
    "//testing:__pkg__",
])

finsum_library(
    name = "read",
    srcs = [
        "arff.cc",
        "arff.h",
        "byte_source.cc",
        "cells.cc",
        "column_kinds.cc",
        "column_kinds.h",
        "column_plan.cc",
        "column_plan.h",
        "compression.cc",
        "compression.h",
        "csv.cc",
        "csv.h",
        "csv_dialect.cc",
        "csv_header.cc",
        "csv_header.h",
        "csv_records.cc",
        "field_encoder.cc",
        "field_encoder.h",
        "fold_labels.cc",
        "foreign_formats.cc",
        "foreign_formats.h",
        "frame_cells.cc",
        "frame_cells.h",
        "frame_reader.cc",
        "frame_reader.h",
        "label_lines.cc",
        "label_lines.h",
        "label_set.cc",
        "level_set.cc",
        "libsvm.cc",
        "libsvm.h",
        "npy.cc",
        "npy.h",
        "number_rows.cc",
        "number_rows.h",
        "read.cc",
        "replay.cc",
        "replay.h",
        "row_encoder.cc",
        "row_encoder.h",
        "table.cc",
        "table_builder.cc",
        "text.cc",
    ],
    hdrs = [
        "byte_source.h",
        "cells.h",
        "csv_dialect.h",
        "csv_records.h",
        "fold_labels.h",
        "frame.h",
        "label_set.h",
        "level_set.h",
        "read.h",
        "table.h",
        "table_builder.h",
        "text.h",
    ],
    deps = [
        "//core/objective",
        "//third_party:compression",
        "//third_party:utf8proc",
    ],
)

finsum_library(
    name = "datasets",
    srcs = [
        "arrays.cc",
        "catalogue.cc",
        "classes.cc",
        "fingerprint.cc",
        "synthetic.cc",
    ],
    hdrs = [
        "arrays.h",
        "catalogue.h",
        "classes.h",
        "fingerprint.h",
        "synthetic.h",
    ],
    copts = ["-ftree-vectorize"],
    deps = [":read"],
)

finsum_library(
    name = "download",
    srcs = ["download.cc"],
    hdrs = ["download.h"],
    deps = [
        ":datasets",
        "//third_party:curl",
    ],
)

finsum_test(
    name = "read_test",
    srcs = ["read_test.cc"],
    deps = [
        ":datasets",
        "//core/base",
    ],
)

finsum_test(
    name = "download_test",
    srcs = ["download_test.cc"],
    deps = [":download"],
)
