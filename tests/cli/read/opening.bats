#!/usr/bin/env bats
# Which images open, and how the others are refused.

load ../../support/common
load images

@test "every geometry of mkfs.xfs is sound" {
	printf '%s\n' boot '0 0' 'd--755 0 0' 'file ---644 0 0 proto' 'link l--777 0 0 file' '$' >proto
	truncate -s 64M log.dev
	truncate -s 1G realtime.dev
	while read -ra options; do
		make_empty a.img 1G -p proto "${options[@]}"
		xfspack verify a.img || fail "with ${options[*]}"
		xfspack cat a.img link | cmp - proto
	done <<-'EOF'
		-b size=1k -s size=1k -l size=16m
		-b size=2k -i size=1024,sparse=0 -n size=64k -l size=32m
		-b size=16k -m rmapbt=1 -d agsize=128m
		-b size=64k -s size=32k
		-b size=64k -i size=2048 -m rmapbt=1
		-d su=64k,sw=3 -l size=32m
		-d agcount=1 -l size=16m
		-l agnum=0,size=16m -n version=ci
		-l logdev=log.dev,size=16m
		-m reflink=0 -r rtdev=realtime.dev,extsize=12k -l size=16m
	EOF
	try_damage a.img <<-'EOF'
		strict:the count of free realtime extents is 5|sb 0|write -d frextents 5
		strict:realtime bitmap: it is wrong about extents from 0|sb 0|addr rbmino|dblock 0|type data|write fill 0 0 1
		strict:realtime summary: counter 0 is|sb 0|addr rsumino|dblock 0|type data|write fill 1 0 1
	EOF
}

@test "info says what the superblock does" {
	make_empty a.img 300M -L 'my label' -m uuid=11111111-2222-3333-4444-555555555555,rmapbt=1 \
		-d agcount=3,su=64k,sw=2 -n size=16k -l size=32m
	run -0 xfspack info --json a.img
	assert_equal "$(jq -c '[.label, .uuid[:8], .size, .ag_count, .stripe_width, .directory_block_size,
		.log_size, .log_state, .oldest_kernel, (.features | index("rmapbt") > 0), (.ags | length)]' \
		<<<"$output")" '["my label","11111111",314572800,3,131072,16384,33554432,"clean","5.10",true,3]'
	run -0 xfspack info a.img
	assert_contains "$output" 'AGs           3 of 100 MiB'
	assert_contains "$output" 'mounts on     Linux 5.10 or later'
}

@test "an external log is said to be unchecked" {
	truncate -s 16M log.dev
	make_empty a.img 64M -l logdev=log.dev
	assert_equal "$(xfspack verify a.img)" 'a.img: sound (the external log was not checked)'
}

@test "a log that has wrapped is clean, and noise before its head is found" {
	make_empty a.img 64M
	edit a.img 'logformat -c 7'
	xfspack verify a.img
	start=$(db a.img "convert fsblock $(db_field a.img 'sb 0' logstart) daddr" | sed 's/.*(\(.*\))/\1/')
	length=$(($(db_field a.img 'sb 0' logblocks) * 8))
	printf noise | dd of=a.img bs=512 seek=$((start + length - 77)) conv=notrunc status=none
	verify_finds a.img "log: sector $((length - 77)) is of cycle"
}

@test "version 4 and unknown features are named" {
	make_empty a.img 64M -m crc=0
	assert_refused 1 'a.img: this is XFS version 4' xfspack info a.img
	for case in 'features_incompat 0x30b:zoned' \
		'features_incompat 0x800b:incompatible bits 0x8000' \
		'features_ro_compat 0x4d:read-only compatible bits 0x40'; do
		make_empty a.img 64M
		edit a.img 'sb 0' "write -d ${case%:*}"
		assert_refused 1 "unknown feature: ${case#*:}" xfspack verify a.img
	done
}

@test "what is no image is refused in one line" {
	: >empty
	head -c 4096 /dev/zero >zeros
	mkfifo fifo
	gzip <zeros >zeros.gz
	assert_refused 1 'missing: No such file' xfspack ls missing
	assert_refused 1 'empty: not an XFS filesystem' xfspack ls empty
	assert_refused 1 'zeros: not an XFS filesystem' xfspack map zeros
	assert_refused 1 'a regular file or a block device' xfspack ls .
	assert_refused 1 'a regular file or a block device' xfspack ls fifo
	assert_refused 1 'compressed with gzip' xfspack verify zeros.gz
}

@test "a cut image is refused by every command" {
	make_empty a.img 64M
	for size in 67108863 1M 512; do
		truncate -s "$size" a.img
		for command in info ls export verify map 'stat /' 'cat /x' 'diff a.img'; do
			read -ra words <<<"$command"
			assert_refused 1 'cut short' xfspack "${words[0]}" a.img "${words[@]:1}"
		done
	done
}

@test "--offset and --partition find a filesystem in a disk image" {
	make_empty a.img 64M -L inner
	truncate -s 80M disk
	printf '%s\n' 'label: gpt' 'start=2048,size=2048' 'start=4096,size=131072' | sfdisk -q disk
	dd if=a.img of=disk bs=1M seek=2 conv=notrunc,sparse status=none
	xfspack verify --offset 2M disk
	assert_equal "$(xfspack info --json --partition 2 disk | jq -r .label)" inner
	# shellcheck disable=SC2094 # diff only reads
	assert_equal "$(xfspack diff --partition 2 disk - <disk)" 'The images are identical.'
	xfspack ls disk
	assert_refused 1 'partition 1 holds nothing known, not XFS' xfspack ls --partition 1 disk
	assert_refused 1 'partition 3' xfspack ls --partition 3 disk
	assert_refused 1 'lies beyond' xfspack ls --offset 1G disk
	assert_refused 2 'exclude each other' xfspack ls --offset 2M --partition 2 disk
	printf '%s\n' 'label: dos' 'start=4096,size=100000' | sfdisk -q --wipe never disk 2>/dev/null
	assert_refused 1 'cut short' xfspack ls --partition 1 disk
}

@test "verify reads an amount in step with the metadata of a 15 TiB image" {
	xfspack build -q --size 15T --log-fill zero -o a.img "$PROJECT/include"
	ASAN_OPTIONS=detect_leaks=0 strace -o calls -e trace=pread64 xfspack verify a.img "$PROJECT/include"
	(($(awk '{ sum += $NF } END { print sum + 0 }' calls) < 8 * 1024 * 1024))
}
