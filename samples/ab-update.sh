#!/bin/sh
# ab-update.sh OLD NEW DIRECTORY: two releases of a root filesystem, sealed with dm-verity, and the
# deltas that turn slot A into slot B. OLD and NEW are trees or archives. This needs jq and xdelta3.
# A device that runs slot A applies the update with:
#   xdelta3 -d -s SLOT_A img.delta SLOT_B
#   xdelta3 -d -s HASHES_A verity.delta HASHES_B
#   veritysetup verify SLOT_B HASHES_B "$(cat b.roothash)"
set -eu
usage='usage: ab-update.sh OLD NEW DIRECTORY'
old=${1:?$usage} new=${2:?$usage} out=${3:?$usage}
mkdir -p "$out"

# release SLOT ARGUMENT...
release() {
	slot=$out/$1
	shift
	summary=$(xfspack build --json -o "$slot.img" --verity "$slot.verity" "$@")
	printf '%s' "$summary" | jq -r .root_hash >"$slot.roothash"
}

# The first release leaves room for later ones. The second must fit a slot of the same size.
release a --label root --free 20% "$old"
size=$(wc -c <"$out/a.img")
release b --base "$out/a.img" --size "$size" "$new"

for part in img verity; do
	xdelta3 -e -f -A -s "$out/a.$part" "$out/b.$part" "$out/$part.delta"
done
echo "delta: $(cat "$out/img.delta" "$out/verity.delta" | wc -c) bytes, for a slot of $size"
