exports_files(["solvers.md"])
