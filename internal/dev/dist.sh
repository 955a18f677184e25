#!/usr/bin/env bash
# Builds a release into a folder: static binaries, the notices of what each links, Debian packages and checksums.
# Run it from the module's root: dist.sh VERSION FOLDER
set -euo pipefail

readonly version=${1#v} out=$2
readonly platforms=${PLATFORMS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
umask 022

build() { # OS ARCH FILE
	CGO_ENABLED=0 GOOS=$1 GOARCH=$2 go build -trimpath -o "$3" \
		-ldflags "-s -w -X $(go list -m)/internal/build.version=$version" ./cmd/shakedown
}

notices() { # OS ARCH
	CGO_ENABLED=0 GOOS=$1 GOARCH=$2 "$scratch/notices" ./cmd/shakedown
}

package() { # ARCH BINARY NOTICES FILE
	local root=$scratch/$1 share=$scratch/$1/usr/share
	mkdir -p "$root"/{DEBIAN,usr/bin} "$share"/{doc/shakedown,bash-completion/completions,zsh/vendor-completions,fish/vendor_completions.d}
	cp "$2" "$root/usr/bin/shakedown"
	cp -R README.md docs "$share/doc/shakedown"
	cat - "$3" >"$share/doc/shakedown/copyright" <<-COPYRIGHT
		Shakedown, from the Go module $(go list -m).
		This file states no licence for Shakedown's own code.

	COPYRIGHT
	"$scratch/host" completion bash >"$share/bash-completion/completions/shakedown"
	"$scratch/host" completion zsh >"$share/zsh/vendor-completions/_shakedown"
	"$scratch/host" completion fish >"$share/fish/vendor_completions.d/shakedown.fish"
	chmod -R u=rwX,go=rX "$root"
	# To dpkg, 0.1.0-rc1 is a revision of 0.1.0, and later. A tilde makes it earlier.
	cat >"$root/DEBIAN/control" <<-CONTROL
		Package: shakedown
		Version: $(tr - '~' <<<"$version")
		Architecture: $1
		Maintainer: The Shakedown maintainers
		Installed-Size: $(du -sk "$root" | cut -f1)
		Suggests: docker.io | docker-ce, etcd-server, redis-server
		Section: devel
		Priority: optional
		Description: fault-injection testbed for distributed systems
		 Shakedown kills, pauses and partitions nodes on seeded schedules, in a
		 deterministic simulator and in containers, and judges what clients saw.
	CONTROL
	dpkg-deb --root-owner-group -Zgzip --build "$root" "$4" >/dev/null
}

build "$(go env GOHOSTOS)" "$(go env GOHOSTARCH)" "$scratch/host"
GOOS=$(go env GOHOSTOS) GOARCH=$(go env GOHOSTARCH) go build -o "$scratch/notices" ./internal/dev/notices
mkdir -p "$out"
files=()
for platform in $platforms; do
	os=${platform%/*} arch=${platform#*/}
	binary=shakedown_${version}_${os}_$arch
	terms=$binary.notices.txt
	if [ "$os" = windows ]; then binary+=.exe; fi
	notices "$os" "$arch" >"$out/$terms"
	build "$os" "$arch" "$out/$binary"
	files+=("$binary" "$terms")
	if [ "$os" != linux ]; then continue; fi
	if command -v dpkg-deb >/dev/null; then
		package "$arch" "$out/$binary" "$out/$terms" "$out/shakedown_${version}_$arch.deb"
		files+=("shakedown_${version}_$arch.deb")
	else
		echo "There is no dpkg-deb, so no Debian package for $arch: install dpkg to build one." >&2
	fi
done

cd "$out"
if command -v sha256sum >/dev/null; then sha256sum "${files[@]}"; else shasum -a 256 "${files[@]}"; fi | tee SHA256SUMS
