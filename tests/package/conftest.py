"""Recordings, a Dask cluster and an S3 server for the tests of the Python package."""

import logging
import os
import shutil
import threading
import uuid
from dataclasses import dataclass, field

import pytest

LOOPBACK = "127.0.0.1"
ACCESS_DENIED = b"<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>"


@pytest.fixture(scope="session")
def sample(root):
    return root / "testdata" / "sample.gps"


@pytest.fixture(scope="session")
def long_drive(sample, tmp_path_factory):
    """The sample 40 times over: far more chunks than are ever in flight."""
    path = tmp_path_factory.mktemp("long") / "long.gps"
    path.write_bytes(sample.read_bytes() * 40)
    return path


@pytest.fixture
def damaged(sample, tmp_path):
    """The sample with a bit flipped in the body of its first frame."""
    data = bytearray(sample.read_bytes())
    data[30] ^= 1
    path = tmp_path / "damaged.gps"
    path.write_bytes(data)
    return path


@pytest.fixture(scope="session")
def fleet(cli, tmp_path_factory):
    """Four short drives in nested folders, and a file that is no recording."""
    folder = tmp_path_factory.mktemp("fleet") / "drives"
    for seed, name in enumerate(["a.gps", "b [2].gps", "van/a.gps", "van/ü.gps"], start=1):
        cli("sample", folder / name, "--seconds", seed, "--seed", seed)
    (folder / "notes.txt").write_text("Rain on the way back.\n")
    return folder


@pytest.fixture
def drives(fleet, tmp_path):
    """A copy of the fleet that a test may change."""
    return shutil.copytree(fleet, tmp_path / "drives")


@pytest.fixture(scope="session")
def offline():
    """Keeps AWS clients, here and in child processes, from looking for real credentials."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_ACCESS_KEY_ID", "dummy")
        patch.setenv("AWS_SECRET_ACCESS_KEY", "dummy")
        patch.setenv("AWS_DEFAULT_REGION", "us-east-1")
        patch.setenv("AWS_CONFIG_FILE", os.devnull)
        patch.setenv("AWS_SHARED_CREDENTIALS_FILE", os.devnull)
        patch.setenv("no_proxy", LOOPBACK)
        yield


@pytest.fixture(scope="session")
def client(offline, tmp_path_factory):
    """A scheduler and two worker processes of two threads, which are restarted if they die."""
    from distributed import Client, LocalCluster

    # Dask serves its health routes on these ports even without a dashboard.
    no_dashboard = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    with (
        LocalCluster(
            host=LOOPBACK,
            n_workers=2,
            threads_per_worker=2,
            processes=True,
            dashboard_address=None,
            scheduler_kwargs=no_dashboard,
            local_directory=tmp_path_factory.mktemp("dask"),
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@dataclass
class Server:
    """What an S3 server was asked to write, and the ends of the paths that it refuses."""

    options: dict = field(default_factory=dict)
    written: list = field(default_factory=list)
    refused: list = field(default_factory=list)


@pytest.fixture(scope="session")
def s3_server(offline):
    from moto.server import DomainDispatcherApplication, create_backend_app
    from werkzeug.serving import make_server

    server, moto = Server(), DomainDispatcherApplication(create_backend_app)

    def application(request, respond):
        if request["PATH_INFO"].endswith(tuple(server.refused)):
            request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
            respond("403 Forbidden", [("Content-Type", "application/xml")])
            return [] if request["REQUEST_METHOD"] == "HEAD" else [ACCESS_DENIED]
        if request["REQUEST_METHOD"] == "PUT":
            server.written.append(request["PATH_INFO"])
        return moto(request, respond)

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    http = make_server(LOOPBACK, 0, application, threaded=True)
    server.options = {"endpoint_url": f"http://{LOOPBACK}:{http.port}", "key": "dummy", "secret": "dummy"}
    threading.Thread(target=http.serve_forever, daemon=True).start()
    yield server
    http.shutdown()


@pytest.fixture(scope="session")
def s3(s3_server):
    from s3fs import S3FileSystem

    return S3FileSystem(use_listings_cache=False, **s3_server.options)


@pytest.fixture
def bucket(s3, s3_server, fleet):
    """A new bucket with the fleet under drives/."""
    name = uuid.uuid4().hex
    s3.mkdir(name)
    for file in filter(os.path.isfile, fleet.rglob("*")):
        s3.put_file(file, f"{name}/drives/{file.relative_to(fleet).as_posix()}")
    s3_server.written.clear()
    yield name
    s3_server.refused.clear()
