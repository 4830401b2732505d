#!/bin/sh
# Build the conda-forge environment of a file in a folder, or bring it up to date: conda.sh FILE FOLDER
set -eu
file=$1 folder=$2
conda=${CONDA_TOOL:-$(command -v micromamba || command -v mamba || command -v conda || echo "${MAMBA_EXE:-${CONDA_EXE:-}}")}
if [ -z "$conda" ]; then
    echo "Building $file needs micromamba, mamba or conda. Install one, or set CONDA_TOOL to its path." >&2
    exit 1
fi

# Only conda-forge, whatever the user's own defaults. conda 26 takes the usual word for that, nodefaults, for a channel.
export CONDA_CHANNELS=conda-forge CONDA_DEFAULT_CHANNELS=conda-forge CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true
[ -d "$folder/conda-meta" ] && action=update || action=create
echo "Building $file in $folder"
"$conda" env $action --quiet --prefix "$folder" --file "$file"

# Activating the environment would put QGIS on PYTHONPATH, and so into the environments that must not have it.
if [ -d "$folder/share/qgis/python" ]; then
    packages=$("$folder/bin/python" -c "import sysconfig; print(sysconfig.get_path('purelib'))")
    echo "$folder/share/qgis/python" >"$packages/qgis.pth"
fi
