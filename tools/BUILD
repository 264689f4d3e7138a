exports_files(["install_packages.sh"])

genrule(
    name = "deb",
    srcs = [
        "//:LICENSE",
        "//cli:finsum",
        "//core:version.h",
        "//experiments:studies/paper.toml",
        "//results",
        "make_deb.sh",
    ],
    outs = ["finsum.deb"],
    cmd = "$(location make_deb.sh) $@ $(location //cli:finsum)",
    tags = ["manual"],
)
