"""Ranks on two hosts, which are network namespaces joined by a virtual cable."""

import json
import os
import shutil
import subprocess
import time

import pytest
from reference import AIRPORTS, output

pytestmark = pytest.mark.mpi

ADDRESSES = "192.0.2.1", "192.0.2.2"  # reserved for documentation, and seen only inside the two

# Stands in for ssh. Each host gets a name of its own, by which MPI tells the machines apart.
LAUNCHER = """#!/bin/sh
while [ "${1#-}" != "$1" ]; do shift; done
host=$1
shift
exec ip netns exec "PREFIX$host" unshare --uts sh -c "hostname host-${host##*.}; $*"
"""


def ip(*words):
    return subprocess.run(["ip", *words], capture_output=True, text=True, check=True).stdout


@pytest.fixture(scope="module")
def namespaces():
    if os.environ.get("GRAPHMSF_NETNS") != "1":
        pytest.skip("set GRAPHMSF_NETNS=1 to let the tests make network namespaces")
    if not (hasattr(os, "geteuid") and os.geteuid() == 0 and shutil.which("ip")):
        pytest.skip("making network namespaces takes root and iproute2")
    names = [f"graphmsf-{os.getpid()}-{address}" for address in ADDRESSES]
    try:
        ip("netns", "add", names[0])
    except subprocess.CalledProcessError as error:
        pytest.skip(f"this root may not make network namespaces: {error.stderr}")
    try:
        ip("netns", "add", names[1])
        ip("-n", names[0], "link", "add", "eth0", "type", "veth", "peer", "eth0", "netns", names[1])
        for name, address in zip(names, ADDRESSES, strict=True):
            ip("-n", name, "address", "add", f"{address}/24", "dev", "eth0")
            ip("-n", name, "link", "set", "lo", "up")
            ip("-n", name, "link", "set", "eth0", "up")
        time.sleep(2)  # libfabric ignores a link until it is reported as running
        yield names
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], capture_output=True, check=False)


@pytest.fixture
def on_two_hosts(namespaces, tmp_path):
    """The settings with which `run` starts two ranks on each."""
    launcher = tmp_path / "launcher"
    launcher.write_text(LAUNCHER.replace("PREFIX", namespaces[0].removesuffix(ADDRESSES[0])))
    launcher.chmod(0o755)
    hosts = ",".join(f"{address}:2" for address in ADDRESSES)
    return {
        "ranks": 4,
        "inside": ["ip", "netns", "exec", namespaces[0]],
        "launch": [
            "-launcher",
            "ssh",
            "-launcher-exec",
            launcher,
            "-iface",
            "eth0",
            "-hosts",
            hosts,
        ],
        "env": {"MPIR_CVAR_CH4_NETMOD": "ofi", "FI_PROVIDER": "tcp"},
    }


def bytes_received(namespace):
    (link,) = json.loads(ip("-n", namespace, "-j", "-s", "link", "show", "eth0"))
    return link["stats64"]["rx"]["bytes"]


@pytest.mark.parametrize("graph", [AIRPORTS, "rmat:scale=16"], ids=["a file", "a generator"])
def test_two_hosts_write_the_forest_of_one_process(namespaces, on_two_hosts, tmp_path, graph):
    alone, spread = tmp_path / "alone.csv", tmp_path / "spread.csv"
    output("-m", "graphmsf", graph, "-o", alone)
    before = bytes_received(namespaces[1])
    output("-m", "graphmsf", graph, "-o", spread, **on_two_hosts)
    assert spread.read_bytes() == alone.read_bytes()
    assert bytes_received(namespaces[1]) - before > alone.stat().st_size


def test_each_host_shares_out_its_own_cores_and_hears_of_the_others_errors(on_two_hosts):
    script = """
import graphmsf
from graphmsf.grid import mpi
from mpi4py import MPI
comm = MPI.COMM_WORLD
mpi.available_cores = lambda: set(range(8))
cores = mpi.MpiGrid(comm).cores()
try:
    graphmsf.msf(graphmsf.from_edges([0], [1], [float("nan" if comm.rank == 3 else 1)]), comm=comm)
except ValueError as error:
    heard = comm.gather((cores, "NaN" in str(error)))
    if heard:
        print(heard)
"""
    assert output("-c", script, **on_two_hosts) == f"{[(4, True)] * 4}\n"
