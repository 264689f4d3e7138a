#!/usr/bin/env bash
# Installs those of the named Debian packages that are missing. With FINSUM_INSTALL=no, it prints
# the command that would.
set -euo pipefail

if ! grep -Eqsx 'VERSION_CODENAME=(bookworm|trixie)' /etc/os-release; then
  echo "finsum is built on Debian 12 or 13, and this is neither, so nothing is installed." >&2
  echo "Build a wheel on Debian 12, as in a container, and install that here." >&2
  exit 0
fi

missing=()
for package in "$@"; do
  status=$(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null || true)
  [[ $status == installed ]] || missing+=("$package")
done
((${#missing[@]})) || exit 0

if [[ ${FINSUM_INSTALL:-} == no ]]; then
  echo "Debian packages are missing. To install them, run:" >&2
  echo "  sudo apt-get install --no-install-recommends ${missing[*]}" >&2
  echo "or set FINSUM_INSTALL=yes, to have that done for you." >&2
  exit 1
fi
echo "Installing Debian packages: ${missing[*]}" >&2
as_root=()
if ((EUID != 0)); then
  if ! command -v sudo >/dev/null; then
    echo "sudo is missing. As root, run: apt-get install ${missing[*]}" >&2
    exit 1
  fi
  as_root=(sudo)
fi
# One unreachable third-party source should not stop the install from Debian's own.
"${as_root[@]}" apt-get update -qq >&2 || echo "apt-get update failed; trying the old lists." >&2
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
  apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
