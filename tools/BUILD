exports_files([
    "install_packages.sh",
    "python_env.sh",
])

genrule(
    name = "deb",
    srcs = [
        "//:LICENSE",
        "//cli:finsum",
        "//core/base:version.h",
        "//experiments:studies/paper.toml",
        "//results",
        "copy_notices.sh",
        "make_deb.sh",
    ],
    outs = ["finsum.deb"],
    cmd = "$(location make_deb.sh) $@ $(location //cli:finsum)",
    tags = ["manual"],
)

sh_test(
    name = "needs_mpi_test",
    srcs = ["needs_mpi_test.py"],
    data = ["needs_mpi.sh"],
)
