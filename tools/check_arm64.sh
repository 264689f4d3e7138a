#!/usr/bin/env bash
# Builds the tests of the kernels and the solvers for arm64, and runs them under qemu-user. The
# arm64 libraries are unpacked in a folder, and not installed. It is too slow for CI.
#   usage: check_arm64.sh [TEST...]
set -euo pipefail
cd "$(dirname "$0")/.."
(($#)) || set -- //core/... //registry:solvers_test //registry:transcription_test
tools/install_packages.sh g++-aarch64-linux-gnu qemu-user
folder=${XDG_CACHE_HOME:-$HOME/.cache}/finsum/arm64
libraries=$folder/root/usr/lib/aarch64-linux-gnu

if [[ ! -e $folder/complete ]]; then
  mkdir -p "$folder"/{lists/partial,archives/partial,root}
  touch "$folder/status"
  apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User=root
    -o "Dir::State::Lists=$folder/lists" -o "Dir::State::status=$folder/status" -o "Dir::Cache=$folder")
  "${apt[@]}" update
  "${apt[@]}" install --download-only --yes --no-install-recommends libboost-test-dev libbz2-dev \
    libfmt-dev libhwy-dev liblzma-dev libopenblas-dev libutf8proc-dev libzstd-dev zlib1g-dev libgomp1
  for package in "$folder"/archives/*.deb; do dpkg-deb --extract "$package" "$folder/root"; done
  # Debian 12 has some libraries in /lib, and links to them by absolute paths.
  [[ ! -d $folder/root/lib/aarch64-linux-gnu ]] || cp -a "$folder"/root/lib/aarch64-linux-gnu/. "$libraries"
  find "$libraries" -maxdepth 1 -lname '/*' | while read -r link; do
    ln -sf "$(basename "$(readlink "$link")")" "$link"
  done
  touch "$folder/complete"
fi

# Bazel takes this for the machine's own compiler. The libraries' headers suit every processor.
cat >"$folder/gcc" <<END
#!/bin/sh
exec aarch64-linux-gnu-gcc "\$@" -idirafter /usr/include \\
  -idirafter /usr/include/$(gcc -print-multiarch) -L/usr/aarch64-linux-gnu/lib \\
  -L$libraries -L$libraries/openblas-pthread -Wl,-rpath-link,$libraries
END
chmod +x "$folder/gcc"
# A Neoverse N1 has NEON alone. QEMU_CPU=max adds SVE, which is much slower to emulate.
./bazelw --output_base="$folder/bazel" --max_idle_secs=60 test --symlink_prefix=/ --keep_going \
  --noshow_progress --repo_env=CC="$folder/gcc" --spawn_strategy=local --test_timeout=3600 \
  --test_env=OPENBLAS_CORETYPE=NEOVERSEN1 --test_env=FINSUM_DATA= \
  --run_under="qemu-aarch64 -cpu ${QEMU_CPU:-neoverse-n1} -L /usr/aarch64-linux-gnu \
    -E LD_LIBRARY_PATH=/usr/aarch64-linux-gnu/lib:$libraries" "$@"
