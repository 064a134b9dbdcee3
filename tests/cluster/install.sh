#!/usr/bin/env bash
# Installs Debian's SLURM, Open MPI and parallel HDF5, and builds an MPI h5py in .venv-cluster. Needs root.
set -euo pipefail
cd "$(dirname "$0")/../.."

if [ "$(id -u)" -ne 0 ] || ! command -v apt-get > /dev/null; then
    echo "The cluster tests need root on Debian, as in a container or a virtual machine." >&2
    exit 1
fi

packages=(slurmctld slurmd slurm-client munge openmpi-bin libhdf5-openmpi-dev hdf5-tools graphviz gcc pkg-config e2fsprogs)
if ! dpkg -s "${packages[@]}" > /dev/null 2>&1; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}" > /dev/null
fi

if [ pyproject.toml -nt .venv-cluster/ready ]; then
    .venv/bin/python -m venv .venv-cluster
    pip=(.venv-cluster/bin/python -m pip install --quiet)
    "${pip[@]}" --upgrade pip setuptools cython pkgconfig numpy mpi4py
    CFLAGS=-O0 CC=/usr/bin/mpicc.openmpi HDF5_MPI=ON HDF5_PKGCONFIG_NAME=hdf5-openmpi \
        "${pip[@]}" --no-build-isolation --no-binary h5py --no-deps h5py
    "${pip[@]}" --editable .
    touch .venv-cluster/ready
fi
