"""How pip builds the package (PEP 517). make does the work, so no Python tool need be fetched."""

import base64
import hashlib
import io
import os
import re
import subprocess
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

VERSION = re.findall(r'#define HBVM_VERSION "(.*)"', Path("include/hbvm.h").read_text())[0]
NAME = f"hbvm-{VERSION}"
METADATA = f"""\
Metadata-Version: 2.1
Name: hbvm
Version: {VERSION}
Summary: Energy-conserving integration of Hamiltonian systems
License: BSD-3-Clause
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
""".encode()


def make(*arguments: str) -> None:
    subprocess.run(["make", "-s", f"-j{os.cpu_count() or 1}", *arguments], check=True)


def record(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    make("python", "BUILD=build")
    tag = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
    about = f"{NAME}.dist-info"
    files = {f"hbvm/{path.name}": path.read_bytes() for path in Path("build/python/hbvm").iterdir() if path.is_file()}
    files[f"{about}/METADATA"] = METADATA
    files[f"{about}/LICENSE"] = Path("LICENSE").read_bytes()
    files[f"{about}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: hbvm\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    records = "".join(record(name, content) for name, content in files.items())
    files[f"{about}/RECORD"] = f"{records}{about}/RECORD,,\n".encode()
    wheel = Path(wheel_directory, f"{NAME}-{tag}.whl")
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel.name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    name = f"{NAME}.tar.gz"
    with tempfile.TemporaryDirectory() as folder:
        make("dist", f"BUILD={folder}")
        with tarfile.open(Path(folder, name)) as source, tarfile.open(Path(sdist_directory, name), "w:gz") as archive:
            for member in source:
                archive.addfile(member, source.extractfile(member))
            about = tarfile.TarInfo(f"{NAME}/PKG-INFO")
            about.size = len(METADATA)
            archive.addfile(about, io.BytesIO(METADATA))
    return name
