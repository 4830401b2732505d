#!/bin/sh
# Run the whole suite on Debian 13's QGIS 3.40, in a chroot of about 3 GB. Arguments go to pytest.
set -eu
[ "$(id -u)" = 0 ] || exec sudo -E sh "$0" "$@"
project=$(cd "$(dirname "$0")/.." && pwd)
root=${CHROOT:-/var/tmp/blastimpact-debian13}

if [ ! -e "$root/.ready" ]; then
    sh "$project/tools/system.sh" debootstrap debian-archive-keyring
    mirror=${MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1)}
    [ -n "$mirror" ] || { echo "apt names no Debian mirror on this machine. Set MIRROR to one." >&2; exit 1; }
    debootstrap --variant=minbase --include=ca-certificates,make trixie "$root" "$mirror"
    touch "$root/.ready"
fi

# The chroot reaches packages as this machine does.
for file in /etc/resolv.conf /etc/hosts /etc/pip.conf /etc/ssl/certs/ca-certificates.crt /etc/apt/apt.conf.d/*[Pp]roxy*; do
    [ ! -f "$file" ] || cp -L "$file" "$root$file"
done
mkdir -p "$root/usr/local/share/ca-certificates"
cp -rL /usr/local/share/ca-certificates/. "$root/usr/local/share/ca-certificates" 2>/dev/null || true

rm -rf "$root/src"
mkdir -p "$root/src/plugin"
tar -C "$project" --exclude=./build --exclude=./dist --exclude=./.git -cf - . | tar -C "$root/src/plugin" -xf -
[ ! -d "$project/../shared/data" ] || cp -rL "$project/../shared" "$root/src/shared"

# The mounts are private to this command, and vanish with it.
unshare --mount sh -eu -c '
    mount -t proc proc "$1/proc"
    mount --rbind /dev "$1/dev"
    chroot "$1" env PATH=/usr/sbin:/usr/bin:/sbin:/bin LANG=C.UTF-8 make -C /src/plugin test VENVS=/opt/venvs ARGS="$2"
' sh "$root" "$*"
