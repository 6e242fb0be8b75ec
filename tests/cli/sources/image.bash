# For the tests of images as sources.

# in_mounted IMAGE MOUNT_OPTIONS COMMAND...: runs it while the image is at mnt.
in_mounted() {
	mount_image "$1" mnt "$2"
	"${@:3}"
	umount mnt
}

# make_aged IMAGE SEED [MKFS_OPTION]...
make_aged() {
	make_empty "$1" 200M "${@:3}"
	in_mounted "$1" '' "$SUPPORT/reflinked_tree.py" age mnt "$2"
}

# assert_same_to_linux A B [--no-blocks]
assert_same_to_linux() {
	local image
	for image in "$1" "$2"; do
		in_mounted "$image" ro "$SUPPORT/reflinked_tree.py" describe mnt "${@:3}" >"$image.txt"
	done
	diff -u "$1.txt" "$2.txt" | head -n 40
	cmp "$1.txt" "$2.txt"
}

# info_of IMAGE JQ_FILTER [OPTION]...
info_of() {
	xfspack info --json "${@:3}" "$1" | jq -cr "$2"
}

# stat_of IMAGE PATH JQ_FILTER
stat_of() {
	xfspack stat --json "$1" "$2" | jq -cr "$3"
}
