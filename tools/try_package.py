"""Uses an installed package as a newcomer would, and checks what was installed."""

import importlib.metadata
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import finsum


def command(*words: object) -> str:
    program = Path(sys.executable).with_name("finsum")
    return subprocess.check_output([program, *map(str, words)], text=True)


def main() -> None:
    version = importlib.metadata.version("finsum")
    assert command("--version").split() == ["finsum", version] and finsum.__version__ == version
    x, y = finsum.load("synthetic-c:2000x20")
    assert finsum.LogisticRegression().fit(x, y).score(x, y) > 0.7
    with tempfile.TemporaryDirectory() as folder:
        data, model = Path(folder, "rows.fsd"), Path(folder, "model.json")
        command("convert", "synthetic-c:2000x20", data)
        command("fit", data, "--loss", "logistic", "--l2", "1/n", "--threads", 2, "--model", model)
        assert (finsum.load_model(model).predict(x).astype(float) == y).mean() > 0.7

    package = Path(finsum.__file__).parent
    notices = [file.name for file in (package / "notices").iterdir()]
    for library in package.with_name("finsum.libs").glob("*"):
        name = re.split("[-.]", library.name)[0]
        assert any(notice.startswith(name) for notice in notices), f"{name} has no notice"


if __name__ == "__main__":
    main()
