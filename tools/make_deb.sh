#!/usr/bin/env bash
# Packs the program, the paper's study and its published results. Run by //tools:deb.
set -euo pipefail
output=$PWD/$1
program=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/debian/finsum

install -Ds "$program" "$root/usr/bin/finsum"
for file in experiments/studies/paper.toml results/*.json; do
  install -Dm644 "$file" "$root/usr/share/finsum/$file"
done
install -Dm644 LICENSE "$root/usr/share/doc/finsum/copyright"
tools/copy_notices.sh "$program" "$root/usr/share/doc/finsum/notices"
version=$(sed -n 's/.*kVersionText = "\(.*\)";/\1/p' core/base/version.h)

cd "$work"
mkdir "$root/DEBIAN"
printf 'Source: finsum\n\nPackage: finsum\nArchitecture: any\n' >debian/control
libraries=$(dpkg-shlibdeps -O "$root/usr/bin/finsum" | sed 's/^shlibs:Depends=//')
cat >"$root/DEBIAN/control" <<END
Package: finsum
Version: $version
Architecture: $(dpkg --print-architecture)
Maintainer: The finsum authors
Installed-Size: $(du -sk "$root" | cut -f1)
Depends: $libraries, gnuplot-nox | gnuplot-qt | gnuplot-x11, fonts-dejavu-core
Recommends: ca-certificates
Section: science
Priority: optional
Description: certified fits and solver benchmarks for finite-sum optimisation
 Fits regularised linear models to a certified duality gap,
 and compares solvers behind one counting oracle.
END
chmod -R go=rX "$root"
dpkg-deb --root-owner-group --build "$root" "$output" >/dev/null
