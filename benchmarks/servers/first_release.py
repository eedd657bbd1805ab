"""A site that objpub's first release has filled. It is kept in the work folder for later runs."""

import json
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from benchmarks import corpus
from benchmarks.corpus import Inventory
from benchmarks.report import announce
from benchmarks.servers.objpub_site import serving
from benchmarks.servers.process import run_to_end
from benchmarks.workspace import Workspace

COMMIT = "a95d0c8"
_REQUIRE_SOURCE = "import objpub, sys; assert objpub.__file__.startswith(sys.argv[1]), objpub"


@dataclass(frozen=True)
class KeptSite:
    """A data folder that no server has open, and the uids of its seeded content."""

    data: Path
    folder_uids: list[str]
    document_uids: list[str]


def filled_site(workspace: Workspace, documents: int) -> KeptSite:
    """Return the kept site of this size. Fill it first, if it is missing or out of date."""
    folder = workspace.folder(f"first-release/{documents}")
    data = folder / "data"
    # It is written last, so a filling that was interrupted begins again.
    uids_file = folder / f"uids-{corpus.fingerprint()}.json"
    if not uids_file.exists():
        announce(f"Filling the first release with {documents:,} documents, which are kept")
        shutil.rmtree(folder)
        data.mkdir(parents=True)
        log = workspace.new_log("first-release")
        with workspace.scratch() as checkout:
            environment = _check_out(checkout, log)
            with serving(data, Inventory(documents), log, env=environment) as site:
                site.fill()
        uids_file.write_text(json.dumps([site.folder_uids, site.document_uids]))
    return KeptSite(data, *json.loads(uids_file.read_text()))


def _check_out(folder: Path, log: Path) -> dict[str, str]:
    """Unpack the first release's source, and return the environment in which Python imports it."""
    archive = folder / "source.tar"
    run_to_end(["git", "archive", "--output", archive, COMMIT, "src"], log)
    run_to_end(["tar", "-xf", archive, "-C", folder], log)
    environment = {"PYTHONPATH": str(folder / "src")}
    run_to_end([sys.executable, "-c", _REQUIRE_SOURCE, folder], log, environment)
    return environment
