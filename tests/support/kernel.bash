# For tests that the running kernel judges. Load common first.

# For setup_file: makes the boundary tree at $BOUNDARY_TREE, on a filesystem that can hold it.
# Pass on --no-bigtime if need be, and call remove_boundary_tree in teardown_file.
make_boundary_tree() {
	export BOUNDARY_TREE=$BATS_FILE_TMPDIR/scratch/tree
	mkdir "$BATS_FILE_TMPDIR/scratch"
	truncate -s 1G "$BATS_FILE_TMPDIR/scratch.img"
	mkfs.xfs -q "$BATS_FILE_TMPDIR/scratch.img"
	mount -o loop "$BATS_FILE_TMPDIR/scratch.img" "$BATS_FILE_TMPDIR/scratch"
	"$SUPPORT/boundary_tree.py" "$BOUNDARY_TREE" "$@"
}

remove_boundary_tree() {
	if mountpoint -q "$BATS_FILE_TMPDIR/scratch"; then
		umount "$BATS_FILE_TMPDIR/scratch"
	fi
	rm -f "$BATS_FILE_TMPDIR/scratch.img"
}

need_metadir() {
	need_kernel
	printf '%s\n' 6.13 "$(uname -r)" | sort -VC || cannot_run "needs Linux 6.13"
}

assert_same_tree() {
	"$SUPPORT/compare_trees.py" "$1" "$2"
}

# Since the directory was mounted, the kernel has logged no recovery and no warning about it.
assert_kernel_silent() {
	local device since unexpected
	device=$(findmnt -n -o SOURCE --mountpoint "$1")
	since=$(dmesg --decode --notime | awk -v tag=": XFS (${device#/dev/}):" '
		!index($0, tag) { next }
		/Mounting V5/ { text = "" }
		{ text = text $0 "\n" }
		END { printf "%s", text }')
	assert_contains "$since" 'Ending clean mount' || return
	# Notices differ between kernels, and one only says that a full AG takes no more inodes.
	unexpected=$(sed -E '/[Rr]ecovery/b; /^kern *:(notice|info|debug) *:|EXPERIMENTAL/d' <<<"$since")
	[[ -z $unexpected ]] || fail "the kernel said:" "$unexpected"
}
