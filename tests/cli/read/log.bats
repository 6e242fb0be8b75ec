#!/usr/bin/env bats
# Logs that xfsprogs has rewritten, and those of filesystems that were copied while mounted.

load ../../support/common
load images

# log_sector IMAGE SECTOR: where that sector of the log lies in the image, in sectors.
log_sector() {
	echo $(($(db "$1" "convert fsblock $(db_field "$1" 'sb 0' logstart) daddr" | sed 's/.*(\(.*\))/\1/') + $2))
}

# overwrite IMAGE SECTOR BYTE: puts standard input there in the log.
overwrite() {
	dd of="$1" bs=1 seek=$((512 * $(log_sector "$1" "$2") + $3)) conv=notrunc status=none
}

# log_end IMAGE tail|head: its sector.
log_end() {
	xfs_logprint -t "$1" | sed -n "s/.*log .*$2: \([0-9]*\).*/\1/p"
}

log_state() {
	xfspack info --json "$1" 2>/dev/null | jq -r .log_state
}

# snapshot: copies a.img to snapshot.img while mnt is frozen.
snapshot() {
	fsfreeze -f mnt
	cp --sparse=always a.img snapshot.img || true
	fsfreeze -u mnt
}

assert_dirty() {
	verify_finds "$1" 'log: the log is dirty'
	assert_refused 1 'the log is dirty' xfspack ls "$1"
}

@test "a log that xfs_admin, xfs_copy or xfs_mdrestore has formatted is clean" {
	for options in '-l size=8m' '-b size=1k -l size=4m' '-s size=4k' '-l su=64k,size=16m' '-l su=256k,size=20m'; do
		read -ra words <<<"$options"
		make_empty a.img 96M -d agcount=2 "${words[@]}"
		for _ in 1 2; do
			xfs_admin -U generate a.img
			xfspack verify a.img
		done
		rm -f copy.img restored.img
		xfs_copy a.img copy.img
		xfs_metadump a.img - | xfs_mdrestore - restored.img
		for image in copy.img restored.img; do
			assert_sound "$image"
			xfspack verify "$image" || fail "with $options"
			assert_equal "$(log_state "$image")" clean
		done
	done
}

@test "such a log is dirty once Linux has work in it, and can be a base" {
	need_kernel
	xfspack build -q --size 64M -o a.img "$PROJECT/include"
	xfs_admin -U generate a.img
	xfspack build -q --base a.img -o update.img "$PROJECT/include"
	assert_sound update.img
	mount_image a.img mnt
	echo data >mnt/file
	xfs_io -x -c 'shutdown -f' mnt
	umount mnt
	assert_dirty a.img
}

@test "a damaged log may hide work, so no file is read until xfs_repair has discarded it" {
	mkdir tree
	echo data >tree/file
	xfspack disk -q -o disk.img tree
	xfspack build -q -o a.img tree
	head -c 512 /dev/zero | overwrite a.img 0 0
	assert_equal "$(log_state a.img)" damaged
	verify_finds a.img 'log: it is blank'
	for command in 'ls a.img' 'cat a.img file' 'stat a.img file' 'export a.img' 'manifest a.img' \
		'extract a.img out' 'diff a.img disk.img'; do
		read -ra words <<<"$command"
		run ! xfspack "${words[@]}"
		assert_contains "$output" 'a.img: the log is damaged'
	done
	xfs_repair -f -L a.img
	assert_equal "$(xfspack cat a.img file)" data
}

@test "a record that was cut short counts for nothing" {
	need_kernel
	make_empty a.img 64M -l su=32k,size=16m -d agcount=2
	cp --sparse=always a.img before.img
	start=$(log_end a.img head)
	mount_image a.img mnt
	echo data >mnt/file
	xfs_io -x -c 'shutdown -f' mnt
	umount mnt
	assert_dirty a.img

	# Only the first sectors of the first record have reached the disk.
	at=$(log_sector a.img "$start")
	dd if=a.img of=before.img bs=512 skip="$at" seek="$at" count=8 conv=notrunc status=none
	assert_sound before.img
	xfspack verify before.img
}

@test "a snapshot of a frozen filesystem is read as Linux would replay it" {
	need_kernel
	for options in '-m rmapbt=1' '-b size=1k -s size=1k' '-l su=64k,size=16m'; do
		read -ra words <<<"$options"
		make_empty a.img 96M -d agcount=2 "${words[@]}"
		mount_image a.img mnt logbsize=256k
		cp -r "$PROJECT/docs" mnt
		snapshot
		assert_equal "$(log_state snapshot.img)" covered
		assert_equal "$(xfspack verify snapshot.img mnt)" \
			'snapshot.img: sound, and equal to its sources (a snapshot of a mounted filesystem)'
		umount mnt
		counts() { xfspack info --json "$1" | jq -c '[.free_size, .inodes, .free_inodes]'; }
		assert_equal "$(counts snapshot.img)" "$(counts a.img)"
	done
}

@test "open files that are deleted, and copies in progress, are sound in a snapshot and never shown" {
	need_kernel
	make_empty a.img 64M -m rmapbt=1
	mount_image a.img mnt
	mkdir mnt/{kept,gone}
	head -c 1M /dev/urandom >mnt/kept/original
	cp --reflink=always mnt/kept/{original,clone}
	(
		exec 7<>mnt/kept/clone 8<mnt/gone
		echo change >&7
		for name in mnt/gone/{1..130}; do
			exec {open}>"$name"
			echo data >&"$open"
		done
		rm -r mnt/gone
		snapshot
	)
	db snapshot.img 'agf 0' 'addr refcntroot' 'print recs' 'agf 1' 'addr refcntroot' 'print recs' \
		'agf 2' 'addr refcntroot' 'print recs' | grep ',1,1\]'
	xfspack verify snapshot.img mnt
	xfspack build -q -o copy.img snapshot.img
	assert_sound copy.img
	xfspack verify copy.img mnt
	assert_refused 1 'snapshot of a mounted filesystem' xfspack build --base snapshot.img -o b.img mnt

	for ag in 0 1 2 3; do
		first=$(db_field snapshot.img "agi $ag" 'unlinked[5]' | sed 's/^5://')
		[[ $first != [0-9]* ]] || break
	done
	inode="inode $(db snapshot.img "convert agno $ag agino $first ino" | sed 's/.*(\(.*\))/\1/')"
	try_damage snapshot.img <<-EOF
		strict:no path leads to it|agi $ag|write -d unlinked[5] 0xffffffff
		strict:unlinked list 6 leads to|agi $ag|write -d unlinked[6] $first
		strict:unlinked list 5 leads to|$inode|write -d next_unlinked $first
		strict:its link count is 1, not 0|$inode|write -d core.nlinkv2 1
	EOF
}

@test "a covered log that differs in any way is dirty" {
	need_kernel
	make_empty a.img 64M
	mount_image a.img mnt
	echo data >mnt/file
	snapshot
	tail=$(log_end snapshot.img tail)

	cp --sparse=always snapshot.img b.img
	printf x | overwrite b.img $((tail + 1)) 200
	assert_dirty b.img

	cp --sparse=always snapshot.img b.img
	edit b.img 'sb 0' 'write -d imax_pct 7'
	assert_dirty b.img

	# Work that is in the log alone, followed by a record of nothing but the superblock.
	echo more >mnt/later
	xfs_io -c fsync mnt/later
	xfs_io -c 'label -s new' mnt
	xfs_io -x -c 'shutdown -f' mnt
	umount mnt
	assert_dirty a.img
}
