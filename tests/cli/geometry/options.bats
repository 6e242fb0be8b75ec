#!/usr/bin/env bats
# The geometry options of xfspack build.

load ../../support/common
load ../../support/kernel

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	mkdir -p tree/etc
	echo hello >tree/etc/motd
}

build() {
	xfspack build -q -o a.img "$@" tree
}

planned() {
	xfspack plan --json "${@:2}" tree | jq ".geometry.$1"
}

assert_super() {
	assert_equal "$(db_field a.img 'sb 0' "$1")" "$2"
}

@test "Linux mounts the least log, and one block less is refused" {
	need_kernel
	local line blocks
	while read -ra line; do
		line+=(--compat linux-6.18)
		build --size 200M "${line[@]}"
		mount_image a.img mnt
		umount mnt
		blocks=$(db_field a.img 'sb 0' logblocks)
		assert_refused 2 "needs $blocks " build --size 200M -l "size=$((blocks - 1))b" "${line[@]}"
	done <<-EOF
		-m reflink=0
		-m rmapbt=1
		-m rmapbt=1,reflink=0
		-i nrext64=1
		-b size=1k -n size=64k
		-s size=512
	EOF
}

@test "a default image and its external log mount on 512- and 4096-byte sectors" {
	need_kernel
	local sector
	for sector in 512 4096; do
		xfspack build -q -o "$sector.img" tree
		mount_image "$(attach_loop "$sector.img" --sector-size $sector)" "mnt$sector"
		assert_same_tree tree "mnt$sector"
		assert_kernel_silent "mnt$sector"

		xfspack build -q -o "data$sector" -l "name=log$sector,file" tree
		assert_sound "data$sector" -l "log$sector"
		mount_unrepaired "$(attach_loop "data$sector" --sector-size $sector)" "split$sector" \
			"logdev=$(attach_loop "log$sector" --sector-size $sector)"
		assert_kernel_silent "split$sector"
	done
}

@test "a size in sectors counts 512 bytes unless the sector size is given" {
	assert_equal "$(planned data_blocks -d size=204800s)" 25600
	assert_equal "$(planned data_blocks -d size=25600s -s size=4k)" 25600
}

@test "a log under 2 MiB is never chosen, and is allowed only zeroed" {
	local small=(-b size=1k -m reflink=0 -l su=1k)
	assert_equal "$(planned log_blocks "${small[@]}")" 2048
	assert_refused 2 "at least 2 MiB" build "${small[@]}" -l size=2000k
	build "${small[@]}" -l size=2000k --log-fill zero
	assert_sound a.img
}

@test "AGs, the log, inodes and large files lie on the stripe" {
	head -c 3M /dev/urandom >tree/large
	build --size 200M -d su=192k,sw=2
	assert_sound a.img
	assert_super logsunit 65536
	local ag_blocks log_start root start
	ag_blocks=$(db_field a.img 'sb 0' agblocks)
	log_start=$(($(db_field a.img 'sb 0' logstart) % (1 << $(db_field a.img 'sb 0' agblklog))))
	root=$(db_field a.img 'sb 0' rootino)
	start=$(db a.img 'path /large' bmap | sed -E 's|.*/([0-9]+)\).*|\1|')
	assert_equal "$((ag_blocks % 48)) $((log_start % 48)) $((root / 8 % 48)) $((start % 48))" "0 0 0 0"
}

@test "an external log mounts" {
	need_kernel
	truncate -s 16M log.img
	build -l logdev=log.img
	assert_super logblocks 4096
	assert_sound a.img -l log.img
	mount_unrepaired a.img mnt "logdev=$(attach_loop log.img)"
	assert_same_tree tree mnt
	assert_kernel_silent mnt
}

@test "a realtime section gets its bitmap and summary" {
	build -r name=rt.img,file,size=10g,extsize=8k
	assert_sound a.img -r rt.img
	assert_super frextents 1310720
	assert_super rbmblocks 40
}

@test "new files inherit the hints and the project" {
	need_kernel
	build -d extszinherit=16,cowextsize=32,projinherit=70000
	mount_image a.img mnt
	touch mnt/etc/new
	run -0 xfs_io -r -c stat mnt/etc/new
	assert_contains "$output" "fsxattr.projid = 70000"
	assert_contains "$output" "fsxattr.extsize = 65536"
	assert_contains "$output" "fsxattr.cowextsize = 131072"
}

@test "quota flags are recorded, with a warning" {
	run -0 build -m uquota,gqnoenforce,pquota
	assert_contains "$output" "mount options"
	assert_sound a.img
	assert_super qflags 0x24b
}

@test "a time past 2038 needs bigtime" {
	assert_refused 1 bigtime build -m bigtime=0 --mtime 4000000000
	assert_refused 1 bigtime build --compat linux-5.4 --mtime 4000000000
}

@test "--compat leaves out what the reader lacks" {
	build --compat linux-4.4 --compat grub-2.02
	assert_sound a.img
	assert_super features_incompat 0x1
	assert_super features_ro_compat 0x1
	assert_equal "$(grub-fstest a.img cat '(loop0)/etc/motd')" hello
	assert_refused 2 "needs GRUB 2.14, but --compat names 2.12" build --compat grub-2.12 -i nrext64
}

oldest_kernel() {
	xfspack info --json a.img | jq -r .oldest_kernel
}

@test "Linux before 4.16 gets the larger log that it needs, and info counts the log" {
	build --compat linux-4.15 -s size=512
	assert_sound a.img
	assert_super logblocks 1604
	assert_equal "$(oldest_kernel)" 4.9
	build -s size=512 -m bigtime=0,inobtcount=0
	assert_super logblocks 1604
	assert_refused 2 "needs 1604 " build --compat linux-4.9 -s size=512 -l size=1368b

	build --compat linux-4.16 -s size=512
	assert_super logblocks 1368
	assert_equal "$(oldest_kernel)" 4.16
	# With its default mount options, Linux 4.10 asks for 1580 blocks.
	build --compat linux-4.16 -s size=512 -l size=1579b
	assert_equal "$(oldest_kernel)" 4.16
	build --compat linux-4.16 -s size=512 -l size=1580b
	assert_equal "$(oldest_kernel)" 4.9
}

@test "without --compat, the log suits the first Linux that knows the features" {
	# Linux 5.10 asks for 1596 blocks here, and the newest for fewer.
	local options=(--size 200M -m 'rmapbt=1,reflink=0')
	build "${options[@]}"
	assert_super logblocks 1605
	assert_equal "$(oldest_kernel)" 5.10
	assert_refused 2 "needs 1605 " build "${options[@]}" -l size=1500b
	build "${options[@]}" -l size=1500b --compat linux-6.16
	assert_equal "$(oldest_kernel)" 6.16
}

@test "the automatic size rises to what the options need" {
	assert_equal "$(planned data_blocks -d agcount=10)" 40960
	assert_equal "$(planned data_blocks -d agsize=1g)" $((1040 * 256))
	assert_equal "$(planned data_blocks -b size=64k)" $((528 * 16))
	assert_refused 1 "needs 160 MiB" build --size 100M -d agcount=10
	assert_refused 2 "conflicts with --size" build --size 100M -d size=100m
	assert_refused 2 "cannot be 0" build --size 0
}

@test "an image of 100 TiB stores only its metadata" {
	# Few host filesystems hold such a file, so it goes to qcow2.
	build --size 100T -l size=64m --log-fill zero --format qcow2
	qemu-img check -q a.img
	(($(stat -c %s a.img) < 128 << 20))
}

@test "--grow-to gives the fewest AGs and the final log, and Linux grows it so" {
	need_kernel
	assert_equal "$(planned ag_count_after_growth --size 1G --grow-to 200G)" 204
	run -0 build --size 1G --grow-to 200G --log-fill zero
	assert_equal "$output" ""
	assert_super logblocks 25600
	truncate -s 200G a.img
	mount_image a.img mnt
	xfs_growfs mnt
	assert_same_tree tree mnt
	assert_kernel_silent mnt
	umount mnt
	assert_sound a.img
	assert_super agcount 204
}

@test "--grow-to warns of many AGs and a small log" {
	run -0 xfspack plan --size 64M --grow-to 100G tree
	assert_contains "$output" "2134 AGs at 100 GiB"
	assert_contains "$output" "it will have 2134 allocation groups"
	assert_contains "$output" "the log has 32 MiB and cannot grow"
	assert_refused 2 "has 2 GiB already" build --size 2G --grow-to 1G
}

@test "a configuration file reads the same however it was saved" {
	printf '# comment\n[metadata]\nrmapbt=1 # why\nreflink="0"\n\n[inode]\nsize=1024 ; comment\n' >plain.conf
	{ printf '\xef\xbb\xbf' && sed 's/=/ = /; s/.*/\t\U&\E\r/' plain.conf; } >windows.conf
	iconv -t UTF-16 plain.conf >wide.conf
	local expected name
	expected=$(xfspack plan -m rmapbt=1,reflink=0 -i size=1024 tree)
	for name in plain windows wide; do
		assert_equal "$(xfspack plan -c options=$name.conf tree)" "$expected"
	done
}

# assert_config_refused TEXT CONTENT [OPTION]...
assert_config_refused() {
	printf '%b' "$2" >bad.conf
	assert_refused 2 "$1" build "${@:3}" -c options=bad.conf
}

@test "mistakes in a configuration file are named with their line" {
	assert_config_refused "bad.conf:1: 'size' stands before any section" 'size=4k\n'
	assert_config_refused "bad.conf:2: unknown section [blocks]" '[blocks]\nsize=4k\n'
	assert_config_refused "bad.conf:2: section [block] has no option 'su'" '[block]\nsu=4k\n'
	assert_config_refused "bad.conf:3: -b size=3k: it must be" '[block]\n\nsize=3k\n'
	assert_config_refused "bad.conf:2: expected [SECTION] or NAME=VALUE" '[data]\nnoalign\nx=1\n'
	assert_config_refused "bad.conf:2: -b size=4k: it is respecified" '[block]\nsize=4k\n' -b size=4k
	assert_config_refused "bad.conf:2: the line is longer" "[log]\nlogdev=$(printf '%0300d' 0)\n"
	assert_config_refused "not a UUID" '[metadata]\nuuid=1234\n'
	assert_refused 1 missing.conf build -c options=missing.conf
}
