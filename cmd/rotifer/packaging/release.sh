#!/usr/bin/env bash
# Builds the archives and Debian packages of a release into dist/.
# Needs Go, tar, zip and dpkg-deb.
set -euo pipefail
version=${1:?usage: release.sh VERSION [OS/ARCH ...], such as release.sh 1.0.0}
shift
[[ $version =~ ^[0-9][0-9A-Za-z.+~-]*$ ]] || { echo "A version starts with a digit, such as 1.0.0." >&2; exit 2; }
[ $# -gt 0 ] || set -- linux/amd64 linux/arm64 windows/amd64
here=$(cd "$(dirname "$0")" && pwd)
cd "$here/../../.."
mkdir -p dist
dist=$PWD/dist
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
umask 022

debian_package() {
  local files=$1 arch=$2 root=$work/deb-$2
  install -D -m 755 "$files/rotifer" "$root/usr/bin/rotifer"
  install -D -m 644 "$here/rotifer.service" "$root/lib/systemd/system/rotifer.service"
  install -D -m 640 "$here/environment" "$root/etc/rotifer/environment"
  mkdir -p "$root/usr/share/doc/rotifer" "$root/DEBIAN"
  cp -r "$files/README.md" "$files/docs" "$root/usr/share/doc/rotifer/"
  install -m 755 "$here"/debian/{postinst,prerm,postrm} "$root/DEBIAN/"
  echo /etc/rotifer/environment >"$root/DEBIAN/conffiles"
  sed "s/@VERSION@/$version/; s/@ARCH@/$arch/; s/@SIZE@/$(du -sk "$root" | cut -f1)/" "$here/debian/control" >"$root/DEBIAN/control"
  dpkg-deb --root-owner-group -Zgzip --build "$root" "$dist/rotifer_${version}_$arch.deb" >/dev/null
}

for target in "$@"; do
  os=${target%/*} arch=${target#*/}
  name=rotifer_${version}_${os}_$arch
  mkdir "$work/$name"
  CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath -o "$work/$name/" \
    -ldflags "-s -w -X github.com/rotifer-scada/rotifer/internal/version.release=$version" ./cmd/rotifer
  cp -r README.md docs "$work/$name/"
  if [ "$os" = windows ]; then
    rm -f "$dist/$name.zip"
    (cd "$work" && zip -qr "$dist/$name.zip" "$name")
  else
    tar -C "$work" --owner=0 --group=0 -czf "$dist/$name.tar.gz" "$name"
  fi
  [ "$os" != linux ] || debian_package "$work/$name" "$arch"
done
cd "$dist"
sha256sum "rotifer_${version}_"* | tee "SHA256SUMS-$version"
