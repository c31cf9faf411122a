"""Runs a script under Debian's kernel in qemu, with this machine's files but no network."""

import lzma
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import uav_relay_search

NEEDS = (
    'needs x86-64, qemu-system-x86, busybox-static, iw, and a Debian kernel: unpack its package '
    'with `dpkg-deb -x` into the folder that UAV_RELAY_SEARCH_KERNEL names'
)
_ROOT = Path(os.environ.get('UAV_RELAY_SEARCH_KERNEL', '/'))
_PATH = f'{os.environ["PATH"]}:/usr/sbin:/sbin'
_INIT = """#!/busybox sh
for module in {modules}; do /busybox insmod /$module.ko; done
/busybox insmod /mac80211_hwsim.ko radios={radios}
/busybox mount -t 9p -o trans=virtio,ro,cache=loose,msize=512000 host /host
/busybox mount -t proc proc /host/proc
/busybox mount -t sysfs sysfs /host/sys
/busybox mount -t debugfs debugfs /host/sys/kernel/debug
/busybox mount -t devtmpfs devtmpfs /host/dev
PATH={path} PYTHONPATH={packages} /busybox chroot /host {command}
/busybox poweroff -f
"""


def _kernel():
    """The newest readable image that has simulated radios, and its modules by name."""
    for image in sorted(_ROOT.glob('boot/vmlinuz-*'), reverse=True):
        version = image.name.removeprefix('vmlinuz-')
        folders = (_ROOT / lib / 'modules' / version for lib in ('lib', 'usr/lib'))
        files = (path for folder in folders for path in folder.rglob('*.ko*'))
        modules = {path.name.partition('.')[0].replace('-', '_'): path for path in files}
        if 'mac80211_hwsim' in modules and os.access(image, os.R_OK):
            return image, modules
    return None


def can_run():
    programs = (shutil.which(name, path=_PATH) for name in ('qemu-system-x86_64', 'busybox', 'iw'))
    return platform.machine() == 'x86_64' and all(programs) and _kernel() is not None


def _copy_modules(names, modules, folder, copied):
    """Each after those that it depends on. One that is not found is built in."""
    for name in names:
        if name in modules and name not in copied:
            data = modules[name].read_bytes()
            data = lzma.decompress(data) if modules[name].suffix == '.xz' else data
            needed = re.search(rb'\0depends=([\w,-]*)\0', data)[1].decode().replace('-', '_')
            _copy_modules(needed.split(','), modules, folder, copied)
            (folder / f'{name}.ko').write_bytes(data)
            copied.append(name)
    return copied


def run(script, folder, radios):
    """Return the guest's console. Its clock counts instructions, whatever the load here."""
    image, modules = _kernel()
    busybox = shutil.which('busybox', path=_PATH)
    wanted = ('virtio_pci', '9pnet_virtio', '9p', 'mac80211_hwsim')
    package = Path(uav_relay_search.__file__).parents[1]
    init = _INIT.format(
        modules=' '.join(_copy_modules(wanted, modules, folder, [])[:-1]),
        radios=radios,
        path=shlex.quote(_PATH),
        packages=shlex.quote(f'{package}:{os.environ.get("PYTHONPATH", "")}'),
        command=shlex.join([sys.executable, str(script)]),
    )
    (folder / 'init').write_text(init)
    (folder / 'init').chmod(0o755)
    (folder / 'host').mkdir()
    shutil.copy(busybox, folder / 'busybox')
    names = '\n'.join(path.name for path in folder.iterdir()).encode()
    archive = subprocess.check_output(
        [busybox, 'cpio', '-o', '-H', 'newc'], input=names, cwd=folder
    )
    (folder / 'initrd').write_bytes(archive)
    command = [
        *('qemu-system-x86_64', '-accel', 'tcg', '-cpu', 'Nehalem', '-m', '512', '-nic', 'none'),
        *('-icount', 'shift=0,sleep=off', '-display', 'none', '-serial', 'stdio', '-no-reboot'),
        *('-virtfs', 'local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap'),
        *('-kernel', image, '-initrd', folder / 'initrd'),
        *('-append', 'console=ttyS0 loglevel=1 panic=-1 mitigations=off cryptomgr.notests'),
    ]
    return subprocess.check_output(command, stdin=subprocess.DEVNULL, text=True, timeout=900)
