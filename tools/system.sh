#!/bin/sh
# Install QGIS, the other system packages and any that are named, if one is missing: system.sh [PACKAGE...]
set -eu
packages="qgis python3-qgis qgis-providers python3-gdal python3-numpy python3-scipy python3-shapely python3-pyproj
python3-matplotlib python3-jinja2 python3-venv fonts-dejavu-core git xvfb xauth $*"

if ! command -v dpkg-query >/dev/null; then
    "${PYTHON:-python3}" -c "import qgis.core" && exit 0
    echo "QGIS was not found. Install it, then run make with PYTHON set to its Python." >&2
    exit 1
fi
missing=
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q "ok installed" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0
echo "Installing:$missing"
[ "$(id -u)" = 0 ] && sudo= || sudo=sudo
$sudo apt-get update -qq || echo "Some package lists could not be updated; trying with those that were." >&2

# Debian would make and start a cluster along with PostgreSQL. A file in this folder tells it not to.
case $missing in *postgresql*)
    no_cluster=/etc/postgresql-common/createcluster.d/blastimpact.conf
    $sudo mkdir -p "${no_cluster%/*}"
    trap '$sudo rm -f "$no_cluster"' EXIT
    echo "create_main_cluster = false" | $sudo tee "$no_cluster" >/dev/null
    ;;
esac
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
