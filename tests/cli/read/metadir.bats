#!/usr/bin/env bats
# Filesystems with a metadata directory tree. Debian 12's mkfs.xfs cannot make one, so these are ours.

load ../../support/common
load ../../support/kernel
load images

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	mkdir -p tree/directory
	head -c 40960 /dev/urandom >tree/directory/file
	xfspack build -q --log-fill zero --size 128M -m metadir=1,uquota,gquota,pquota,rmapbt=1 \
		-n parent=1 -o a.img tree
	root=$(db_field a.img 'sb 0' rootino)
}

# patch superblock|INODE OFFSET HEX: changes damaged.img, a copy of a.img.
patch() {
	cp --sparse=always a.img damaged.img
	"$SUPPORT/patch_metadata.py" damaged.img "$@"
}

@test "every command shows the files, and nothing of the hidden tree" {
	xfspack verify a.img tree
	xfspack build -q --log-fill zero -o plain.img tree
	assert_equal "$(xfspack ls -R a.img)" "$(xfspack ls -R plain.img)"
	assert_equal "$(xfspack manifest a.img)" "$(xfspack manifest plain.img)"
	cmp <(xfspack export a.img) <(xfspack export plain.img)
	xfspack cat a.img ../directory/file | cmp - tree/directory/file
	assert_equal "$(xfspack stat --json a.img / | jq .links)" 3
	assert_refused 1 'no such file' xfspack stat a.img /quota
	xfspack extract a.img extracted
	diff -r tree extracted
	xfspack map a.img

	run -1 xfspack diff a.img plain.img
	assert_contains "$output" metadir
	assert_contains "$output" 'contents are equal'
	assert_equal "$(xfspack info --json a.img |
		jq -c '[.oldest_kernel, .features[-4], .files.count, .directories.count]')" '["6.13","metadir",1,2]'
}

@test "it is read after Linux has written to it, frozen and unmounted" {
	need_metadir
	mount_unrepaired a.img mnt
	cp -r "$PROJECT/docs" mnt
	fsfreeze -f mnt
	cp --sparse=always a.img snapshot.img || true
	fsfreeze -u mnt
	xfspack verify snapshot.img mnt
	umount mnt
	mount_unrepaired a.img mnt ro
	xfspack verify a.img mnt
}

@test "as a source it keeps metadir and its quota limits" {
	make_with_quotas limited.img
	xfspack build -q -m metadir=1 -o hidden.img limited.img
	xfspack build -q -o again.img hidden.img
	xfspack verify again.img hidden.img
	assert_contains "$(xfspack info again.img)" metadir
	xfspack build -q -m metadir=0 -i exchange=0 -o plain.img again.img
	assert_equal "$(db_field plain.img 'dquot -u 5' diskdq.blk_hardlimit)" 100
}

@test "damage in the hidden tree is found, and the files can still be read" {
	local place offset bytes text
	# The root of the hidden tree follows the root. Then come /rtgroups, the two files, /quota and /quota/user.
	while read -r place offset bytes text; do
		[[ $place == superblock ]] || place=$((root + place))
		patch "$place" "$offset" "$bytes"
		verify_finds damaged.img "$text"
		xfspack cat damaged.img directory/file | cmp - tree/directory/file
	done <<-'EOF'
		superblock 271 00 the root of the metadata is
		superblock 275 01 the count of realtime groups is 1, not 0
		superblock 280 03 in 3 bits are impossible
		superblock 283 01 its padding is not zero
		1 0 0000 the metadata directory tree: inode
		1 2 41ed has an owner or permissions
		1 127 08 is not one of its directories
		2 16 00000005 its link count is 5, not 2
		2 127 08 'rtgroups' leads out of the metadata directory tree
		6 6 0003 its type of metadata is 3, not 2
		6 90 0000 lacks flags 0x20e8
	EOF
}

@test "an entry that leads into the hidden tree is refused" {
	# The root's only entry ends with its inode number.
	patch "$root" $((176 + 6 + 3 + 9 + 1)) "$(printf %08x $((root + 1)))"
	verify_finds damaged.img "'directory' leads into the metadata directory tree"
	assert_refused 1 "no user's file" xfspack ls -R damaged.img
	assert_refused 1 "no user's file" xfspack cat damaged.img directory/quota/user
	assert_refused 1 "no user's file" xfspack export damaged.img
}

@test "realtime groups are refused by name" {
	patch superblock 22 1000
	assert_refused 1 'unknown feature: realtime groups' xfspack info damaged.img
}
