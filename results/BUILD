filegroup(
    name = "results",
    srcs = glob(["*.json"]),
    visibility = ["//:internal"],
)
