"""A real Synapse on loopback, which talks to no other server."""

import json
import socket
import subprocess
from pathlib import Path

import httpx

from tests.bot.matrix.desk import until

PYTHON = Path(__file__).parents[3] / ".services" / "synapse" / "bin" / "python"
SERVER = "station.test"
_FREE = {"per_second": 10_000, "burst_count": 10_000}


class Synapse:
    """With `limited`, messages have Synapse's default rate limit."""

    def __init__(self, folder, limited=False):
        assert PYTHON.exists(), "Synapse is not installed: run .ci/install-synapse"
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{port}"
        self._folder = folder
        listener = {"port": port, "bind_addresses": ["127.0.0.1"], "type": "http"}
        config = {
            "server_name": SERVER,
            "listeners": [listener | {"resources": [{"names": ["client"]}]}],
            "database": {"name": "sqlite3", "args": {"database": str(folder / "synapse.db")}},
            "media_store_path": str(folder / "media"),
            "signing_key_path": str(folder / "signing.key"),
            "macaroon_secret_key": "for tests only",
            "trusted_key_servers": [],
            "federation_domain_whitelist": [],
            "send_federation": False,
            "report_stats": False,
            "bcrypt_rounds": 4,
            "max_upload_size": "1M",
            "enable_registration": True,
            "enable_registration_without_verification": True,
            "rc_login": dict.fromkeys(("address", "account", "failed_attempts"), _FREE),
            "rc_joins": dict.fromkeys(("local", "remote"), _FREE),
            "rc_invites": dict.fromkeys(("per_room", "per_user", "per_issuer"), _FREE),
            **dict.fromkeys(("rc_joins_per_room", "rc_room_creation", "rc_registration"), _FREE),
        } | ({} if limited else {"rc_message": _FREE})
        (folder / "homeserver.yaml").write_text(json.dumps(config))
        (folder / "signing.key").write_text(f"ed25519 a_test {'A' * 43}\n")

    def __enter__(self):
        with (self._folder / "synapse.log").open("a") as log:
            command = [PYTHON, "-m", "synapse.app.homeserver", "-c", "homeserver.yaml"]
            self._process = subprocess.Popen(command, cwd=self._folder, stdout=log, stderr=log)
        try:
            until(self._answers, seconds=180)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self._process.terminate()
        try:
            self._process.wait(10)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _answers(self):
        assert self._process.poll() is None, (self._folder / "synapse.log").read_text()[-3000:]
        try:
            return httpx.get(f"{self.url}/_matrix/client/versions", trust_env=False).is_success
        except httpx.TransportError:
            return False
