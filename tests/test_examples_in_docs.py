"""The manual's shell examples, run as they are written against the sample site."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from servers import ADMIN, Server

PROJECT = Path(__file__).parents[1]
EXAMPLES = [
    (page.name, block)
    for page in (PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md")))
    for block in re.findall(r"```sh\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
]
_CURL = """curl() { command curl --silent --fail-with-body --noproxy '*' "$@"; echo; }"""


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_each_request_succeeds(tmp_path):
    server = Server(tmp_path, "--sample").start()
    (tmp_path / "route.pdf").write_bytes(b"%PDF-1.4")
    environment = os.environ | {"API": f"{server.origin}/Plone/@@API/plone/api/1.0"}
    try:
        for page, block in EXAMPLES:
            script = block.replace("http://127.0.0.1:8080", server.origin)
            script = script.replace("-u admin", f"-u {':'.join(ADMIN)}")
            done = subprocess.run(
                ["bash", "-ec", f"{_CURL}\n{script}"],
                capture_output=True,
                text=True,
                cwd=tmp_path,
                env=environment,
            )
            assert done.returncode == 0, (page, done.stdout, done.stderr)
            # A 204 has no body.
            answers = [json.loads(line or "{}") for line in done.stdout.splitlines()]
            assert len(answers) == block.count("curl "), page
            assert not [a for a in answers if a.get("status") == "ko" or a.get("count") == 0], page
    finally:
        server.stop()
    assert len(EXAMPLES) >= 6
