#!/bin/sh
# Build the conda-forge environment of a file in a folder, or bring it up to date: conda.sh FILE FOLDER
set -eu
file=$1 folder=$2
conda=${CONDA_TOOL:-$(command -v micromamba || command -v mamba || command -v conda || echo "${MAMBA_EXE:-${CONDA_EXE:-}}")}
if [ -z "$conda" ]; then
    echo "Building $file needs micromamba, mamba or conda. Install one, or set CONDA_TOOL to its path." >&2
    exit 1
fi

echo "Building $file in $folder"
if [ -d "$folder/conda-meta" ]; then
    CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true "$conda" env update --quiet --prefix "$folder" --file "$file"
else
    CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true "$conda" env create --quiet --prefix "$folder" --file "$file"
fi

# Activating the environment would put QGIS on PYTHONPATH, and so into the environments that must not have it.
if [ -d "$folder/share/qgis/python" ]; then
    packages=$("$folder/bin/python" -c "import sysconfig; print(sysconfig.get_path('purelib'))")
    echo "$folder/share/qgis/python" >"$packages/qgis.pth"
fi
