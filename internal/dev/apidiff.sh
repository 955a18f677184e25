#!/usr/bin/env bash
# Fails if a program that compiles against a release might not compile against this tree.
# Run it from the module's root, with apidiff on the PATH: apidiff.sh COMMIT...
set -euo pipefail

fail() { echo "$@" >&2; exit 1; }
command -v apidiff >/dev/null || fail "There is no apidiff on the PATH: go install golang.org/x/exp/cmd/apidiff@latest"
[ $# -gt 0 ] || fail "Give the commit of a release."
module=$(go list -m)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

export_api() { (cd "$1" && apidiff -m -w "$2" "$module"); } # FOLDER FILE

export_api . "$scratch/now"
for commit; do
	git cat-file -e "$commit^{commit}" 2>/dev/null || fail "This clone lacks the released commit $commit: git fetch --unshallow"
	mkdir "$scratch/$commit"
	git archive "$commit" | tar -x -C "$scratch/$commit"
	export_api "$scratch/$commit" "$scratch/$commit.api"
	# It exits with 0 whatever it finds, and names on standard error each internal package that it leaves out.
	broken=$(apidiff -m -incompatible "$scratch/$commit.api" "$scratch/now" 2>"$scratch/log") || fail "$broken$(cat "$scratch/log")"
	[ -z "$broken" ] || fail "These changes break programs that were written against $commit:"$'\n'"$broken"
	echo "No exported name of $commit has changed incompatibly."
done
