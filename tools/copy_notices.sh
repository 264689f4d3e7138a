#!/usr/bin/env bash
# Copies the notices of the libraries that a program holds, or that a wheel would bundle with it.
#   usage: copy_notices.sh PROGRAM FOLDER
set -euo pipefail
program=$1 folder=$2

# These are linked statically, or have their code in headers.
packages=(libopenblas-pthread-dev libarmadillo-dev libcli11-dev libfast-float-dev libfmt-dev
  libhwy-dev libtomlplusplus-dev nlohmann-json3-dev)
if [[ $program == *.so ]]; then
  packages+=(pybind11-dev)
  # Every system has the others, and no wheel carries them.
  while read -r library; do
    packages+=("$(dpkg-query --search "*/$library" | sed -n '1s/:.*//p')")
  done < <(objdump -p "$program" | awk '$1 == "NEEDED" { print $2 }' |
    grep -Ev '^(ld-linux|lib(c|m|gcc_s|stdc\+\+|z)\.so)')
fi

rm -rf "$folder" && mkdir -p "$folder"
for package in "${packages[@]}"; do
  install -m644 "/usr/share/doc/$package/copyright" "$folder/$package.txt"
done
# Debian's notices point to the common licences in place of quoting them.
grep -oh '/usr/share/common-licenses/[A-Za-z0-9.-]*[A-Za-z0-9]' "$folder"/*.txt | sort -u |
  while read -r licence; do
    [[ ! -e $licence ]] || install -m644 "$licence" "$folder/${licence##*/}.txt"
  done
