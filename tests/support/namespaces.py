"""Three hosts on a bridge, in network namespaces that have no way out."""

import os
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

from command import SANITIZERS

ADDRESSES = {"middle": "192.0.2.1", "left": "192.0.2.2", "right": "192.0.2.3"}
ENVIRONMENT = os.environ | {"PATH": f"{os.environ['PATH']}:/usr/sbin:/sbin"}


class Hosts(ExitStack):
    def __init__(self):
        super().__init__()
        self._pids = {}

    def on(self, host):
        """Goes before a command."""
        return ["nsenter", f"--target={self._pids[host]}", "-U", "-n", "--preserve-credentials"]

    def shell(self, host, script):
        command = [*self.on(host), "sh", "-ec", script]
        return subprocess.check_output(command, text=True, env=ENVIRONMENT)

    def start(self, command, **pipes):
        process = self.enter_context(subprocess.Popen(command, text=True, **pipes))
        self.callback(process.kill)
        return process

    def add(self, host, unshare):
        holder = [*unshare, "sh", "-c", "echo; exec cat"]
        process = self.start(holder, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert process.stdout.readline(), "this system does not allow user namespaces"
        self._pids[host] = process.pid
        return process.pid

    def start_sshd(self, host, folder):
        """For a user `tester` who exists only there. Returns the ssh command that gets in."""
        for name in ("host", "user"):
            keygen = ["ssh-keygen", "-q", "-N", "", "-t", "ed25519", "-f", folder / name]
            subprocess.run(keygen, check=True)
        root = Path(sys.prefix, "sshd")
        sshd = shutil.which("sshd", path=f"{root}/usr/sbin:{ENVIRONMENT['PATH']}")
        helpers = [
            f"Sshd{name.title()}Path {path}"
            for name in ("session", "auth")
            if (path := root / f"usr/lib/openssh/sshd-{name}").exists()
        ]
        kept = " ".join(f'"{name}={value}"' for name, value in SANITIZERS.items())
        files = {
            "passwd": [f"tester:*:1000:1000::{folder}:/bin/sh"],
            "known_hosts": [f"* {(folder / 'host.pub').read_text()}"],
            "sshd_config": [
                f"ListenAddress {ADDRESSES[host]}:2222",
                f"HostKey {folder}/host",
                f"AuthorizedKeysFile {folder}/user.pub",
                "StrictModes no",
                "PidFile none",
                *helpers,
                *[f"SetEnv {kept}"] * bool(kept),
            ],
            "ssh_config": [
                "Port 2222",
                f"IdentityFile {folder}/user",
                f"UserKnownHostsFile {folder}/known_hosts",
            ],
        }
        for name, lines in files.items():
            (folder / name).write_text("\n".join(lines) + "\n")
        script = f"""mount --bind {folder}/passwd /etc/passwd
            exec unshare --map-user=1000 --map-group=1000 {sshd} -De -f {folder}/sshd_config"""
        command = [*self.on(host), "unshare", "-m", "sh", "-ec", script]
        line = self.start(command, stderr=subprocess.PIPE).stderr.readline()
        assert "listening" in line, line
        return shlex.join(["ssh", "-F", f"{folder}/ssh_config"])


@contextmanager
def three_hosts():
    with Hosts() as hosts:
        hosts.add("middle", ["unshare", "-Urn"])
        hosts.shell("middle", "ip link add wire type bridge")
        for host in ("left", "right"):
            pid = hosts.add(host, [*hosts.on("middle"), "unshare", "-n"])
            cable = f"ip link add to-{host} up master wire type veth peer name wire netns {pid}"
            hosts.shell("middle", cable)
        for host, address in ADDRESSES.items():
            hosts.shell(
                host,
                f"ip addr add {address}/24 dev wire; ip link set wire up; ip link set lo up",
            )
        yield hosts
