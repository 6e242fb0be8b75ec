# What --base keeps in its place, and how little changes.

load ../../support/common
load ../../support/kernel
load update

@test "without a change the result is the base, even without the base's options" {
	make_tree
	cp tree/lib/large tree/copy
	truncate -s 1M tree/holes
	echo end >>tree/holes
	first --dedupe -L name -b size=2048 -m rmapbt=1,uquota -d su=16k,sw=2,projinherit=7
	update
	cmp v1.img v2.img
}

@test "a size that dropped a short last AG still gives the base" {
	make_tree
	first --size 70M -d agsize=32M
	update --size 70M -d agsize=32M
	cmp v1.img v2.img
}

@test "a new file changes a few blocks, and the old ones stay" {
	make_tree
	first
	echo hi >tree/a
	update
	assert_changed_at_most 12
	assert_equal "$(place_of v2.img lib/large)" "$(place_of v1.img lib/large)"
	assert_equal "$(info_of v2.img '.uuid, .size')" "$(info_of v1.img '.uuid, .size')"
}

@test "a large directory and a large rmapbt change only near the entry" {
	mkdir -p tree/d
	(cd tree/d && seq 12000 | split -l 1 -a 5 -d - name-of-some-length-)
	first -m rmapbt=1 --size 100M
	echo new >tree/d/a
	rm tree/d/name-of-some-length-06000
	update
	assert_changed_at_most 32
	mv v2.img v1.img
	update
	cmp v1.img v2.img
}

@test "a file keeps its blocks if it shrinks, and stays one extent if it grows" {
	make_tree
	first
	truncate -s 50000 tree/lib/modules/two
	seq 100000 >>tree/lib/modules/one
	update
	assert_equal "$(place_of v2.img lib/modules/two | jq -c '[.[0], .[1][].block]')" \
		"$(place_of v1.img lib/modules/two | jq -c '[.[0], .[1][].block]')"
	assert_equal "$(place_of v2.img lib/modules/one | jq -c '[.[0], (.[1] | length)]')" \
		"$(place_of v1.img lib/modules/one | jq -c '[.[0], 1]')"
}

@test "a renamed file is found by content, and a renamed directory by its files" {
	make_tree
	first
	mv tree/lib/large tree/etc/moved
	seq 300000 | tr 1 2 >tree/decoy
	mv tree/lib/modules tree/etc/renamed
	update
	assert_equal "$(place_of v2.img etc/moved)" "$(place_of v1.img lib/large)"
	for name in . one two link; do
		assert_equal "$(place_of v2.img "etc/renamed/$name")" "$(place_of v1.img "lib/modules/$name")"
	done
}

@test "a shared file that changes leaves the blocks to its copies" {
	make_tree
	cp tree/lib/large tree/a
	cp tree/lib/large tree/b
	first --dedupe
	echo changed >tree/a
	update
	assert_equal "$(place_of v2.img b)" "$(place_of v1.img b)"
	assert_equal "$(place_of v2.img lib/large)" "$(place_of v1.img lib/large)"
}

@test "files leave a full AG whose rmapbt outgrows its reserve" {
	need_kernel
	mkdir -p tree/copies
	echo same >tree/a
	seq 2500000 | split -b 32k -a 3 - tree/file-
	first -m rmapbt=1
	yes same | head -n 20000 | split -l 1 -a 5 - tree/copies/
	update --dedupe
	(($(info_of v2.img '.ags[0].blocks.data') < $(info_of v1.img '.ags[0].blocks.data')))
	xfspack build -q --mtime 0 --base v2.img -o - tree | cmp - v2.img
	mount_image v2.img mnt
	assert_kernel_silent mnt
}

@test "the image grows by whole AGs of the base's size, and --free counts" {
	make_tree
	first
	head -c 40M /dev/urandom >tree/new
	update
	assert_equal "$(info_of v2.img .ag_size)" "$(info_of v1.img .ag_size)"
	assert_equal "$(place_of v2.img lib/large)" "$(place_of v1.img lib/large)"
	(($(info_of v2.img .size) < 60 << 20))
	free=$(xfspack plan --json --base v1.img --free 100M tree | jq .free)
	((free >= 100 << 20 && free < 102 << 20))
}

@test "a fixed size reuses freed space, and otherwise names a size that works" {
	mkdir tree
	head -c 10M /dev/urandom | tee tree/a >tree/b
	first --size 32M
	rm tree/a
	head -c 11M /dev/urandom >tree/c
	update --size 32M
	head -c 11M /dev/urandom >tree/d
	run -1 xfspack build --base v1.img --size 32M -o v3.img tree
	[[ $output =~ needs\ ([0-9]+)\ ?M ]] || fail "$output"
	update --size "${BASH_REMATCH[1]}M"
}

@test "a fixed size fills gaps of one block, with a file and its bmbt" {
	mkdir tree
	seq 8000 | split -l 1 -d -a 4 - tree/
	head -c 17M /dev/urandom >tree/filler
	first -b size=1024
	rm tree/*[13579]
	head -c 4M /dev/urandom >tree/new
	update --size "$(stat -c %s v1.img)"
	xfspack build -q --mtime 0 --base v2.img -o - tree | cmp - v2.img
}

@test "--uuid changes only the superblocks and the log, and the base's UUID undoes it" {
	need_kernel
	make_tree
	first
	update --uuid 01234567-89ab-cdef-0123-456789abcdef
	assert_changed_at_most 40
	assert_equal "$(db_field v2.img 'sb 0' meta_uuid)" "$(db_field v1.img 'sb 0' uuid)"
	xfspack build -q --mtime 0 --base v2.img -o - tree | cmp - v2.img
	xfspack build -q --mtime 0 --base v2.img --uuid "$(info_of v1.img .uuid)" -o - tree | cmp - v1.img
	assert_equal "$(blkid -p -o value -s UUID v2.img)" 01234567-89ab-cdef-0123-456789abcdef
	mount_image v2.img mnt
	cp mnt/lib/large mnt/copy
	umount mnt
	assert_sound v2.img
}

@test "the label is the base's unless one is given" {
	make_tree
	first -L old
	update -L ''
	assert_equal "$(info_of v1.img .label), $(info_of v2.img .label)" 'old, '
}

@test "a base that mkfs.xfs made and Linux aged keeps its inodes and data" {
	need_kernel
	truncate -s 300M v1.img
	mkfs.xfs -q -m rmapbt=1 v1.img
	mount_image v1.img tree
	python3 "$SUPPORT/varied_tree.py" tree --age
	seq 300000 >tree/plain
	cp --reflink tree/plain tree/shared
	umount tree
	mount_image v1.img tree ro
	update
	assert_equal "$(xfspack ls --json -R v2.img | jq -c 'map(.inode)')" \
		"$(xfspack ls --json -R v1.img | jq -c 'map(.inode)')"
	assert_equal "$(place_of v2.img shared)" "$(place_of v1.img shared)"
	xfspack build -q --mtime 0 --base v2.img -o - tree | cmp - v2.img
}

@test "sparse inode chunks stay, in a base that Linux has filled" {
	need_kernel
	mkdir nothing
	xfspack build -q -o v1.img nothing
	mount_image v1.img tree
	xfs_io -x -c 'resblks 0' tree
	xfs_io -f -c 'falloc 0 10m' tree/filler
	run dd if=/dev/zero of=tree/rest bs=4k oflag=direct
	# Free extents of 7 blocks hold half a chunk, but never a whole one.
	for at in $(seq 0 32 2500); do echo "fpunch $((at * 4 + 4))k 28k"; done | xfs_io tree/filler
	run touch tree/new-{1..2000}
	umount tree
	(($(info_of v1.img '[.ags[].inodes % 64] | add') > 0)) || fail 'no chunk is sparse'
	mount_image v1.img tree ro
	echo new >file
	xfspack build -q --base v1.img -o v2.img tree --to /added file:file
	assert_sound v2.img
	xfspack verify v2.img
	assert_equal "$(place_of v2.img new-300)" "$(place_of v1.img new-300)"
}

@test "random generations pass xfs_repair, verify and the kernel" {
	need_kernel
	run -0 python3 "$SUPPORT/random_updates.py" --seed 1 --cases 4 --jobs 1
	assert_contains "$output" " 0 failed"
	[[ $output != *" 0 mounted"* && $output == *" aged"* ]]
}

@test "equal files that share only their first block stay as they are" {
	need_kernel
	make_tree
	first --size 40M
	mount_image v1.img mnt
	cp --reflink=never mnt/lib/large mnt/copy
	xfs_io -c 'reflink mnt/lib/large 0 0 4096' mnt/copy
	umount mnt
	xfspack build -q -o v1.img v1.img
	xfspack build -q --base v1.img -o v2.img v1.img
	cmp v1.img v2.img
}
