import sys
import textwrap

import pytest

from batchfw._cli import main


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a distribution with one plugin on the path, as pip would."""
    site = tmp_path / "site"
    site.mkdir()
    modules = []

    def install(name, source, distribution="stranger"):
        module = f"{distribution}_plugin"
        (site / f"{module}.py").write_text(textwrap.dedent(source))
        info = site / f"{distribution}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {distribution}\nVersion: 1.0")
        (info / "entry_points.txt").write_text(f"[batchfw]\n{name} = {module}\n")
        monkeypatch.syspath_prepend(site)
        modules.append(module)

    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("BATCHFW_DEBUG", raising=False)
    vars(main).pop("_from_plugins", None)  # a process looks for commands only once
    yield install
    vars(main).pop("_from_plugins", None)
    for module in modules:
        sys.modules.pop(module, None)
