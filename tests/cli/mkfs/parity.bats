#!/usr/bin/env bats
# mkfs.xfspack against mkfs.xfs.

load ../../support/common

need_mkfs_6_1() {
	[[ $(mkfs.xfs -V) == *" 6.1."* ]] || cannot_run "needs mkfs.xfs 6.1, whose defaults these are"
}

# The superblock without its identity, its counters and the quota inodes, where 0 means none too.
superblock() {
	db "$1" 'sb 0' print | grep -Ev '^(uuid|icount|ifree|fdblocks|crc|lsn|[ugp]quotino) '
}

root_hints() {
	db "$1" "inode $(db_field "$1" 'sb 0' rootino)" print |
		grep -E '^(core\.(mode|[ug]id|projid_..|extsize|[a-z]*inherit)|v3\.(cowext[a-z]*|dax)) '
}

# assert_same_as_mkfs OPTION...: both make the same empty filesystem, and say the same about it.
assert_same_as_mkfs() {
	local program
	for program in mkfs.xfs mkfs.xfspack; do
		rm -f a.img log.img rt.img
		truncate -s 64M log.img rt.img
		"$program" -d file,name=a.img "$@" | sed -n '/^meta-data/,$p' >"$program.txt"
		{ superblock a.img && root_hints a.img; } >>"$program.txt"
	done
	diff mkfs.xfs.txt mkfs.xfspack.txt || fail "they differ for: $*"
}

@test "-N reports and refuses the same, from 16 MiB to 100 TiB" {
	need_mkfs_6_1
	python3 "$SUPPORT/mkfs_matrix.py" 0 160
}

@test "the same wrong lines are refused, with the same status" {
	need_mkfs_6_1
	truncate -s 1G a.img
	truncate -s 64M log.img
	local line
	while read -ra line; do
		run -1 mkfs.xfs -N "${line[@]}" a.img
		assert_refused 1 "mkfs.xfspack: " mkfs.xfspack -N "${line[@]}" a.img
	done <<-EOF
		-x
		b.img
		-d name=b.img
		-L thirteen_bytes
		-b size=3000
		-b size=4k -b size=4k
		-b size=4KiB
		-d agcount=1
		-d agcount=4,agsize=256m
		-d agsize=100000001
		-d size=2g
		-d size=299m
		-d size=500000001
		-d file
		-d su=64k
		-d sunit=128
		-d su=64k,sw=2,noalign
		-i size=256
		-i maxpct=101
		-i attr=1
		-l size=63m
		-l size=300m
		-l version=1
		-l sectsize=4096
		-l logdev=missing.img
		-l logdev=log.img,size=65m
		-l logdev=log.img,agnum=1
		-m uuid=1234
		-m nonsense=1
		-n ftype=0
		-r size=16m
		-r rtdev=missing.img
		-s size=8k
		-p missing.proto
		-c options=missing.conf
	EOF
}

@test "empty filesystems have the same superblock" {
	need_mkfs_6_1
	local line
	while read -ra line; do
		assert_same_as_mkfs "${line[@]}"
		assert_sound a.img
	done <<-EOF
		-d size=300m -L label
		-d size=400m -b size=1k -m rmapbt=1
		-d size=400m -b size=2k -i size=1024,sparse=0 -n size=16k
		-d size=400m -s size=4k -m reflink=0,finobt=0,bigtime=0 -i nrext64=1
		-d size=2g -b size=64k -i size=2048
		-d size=1g -b size=32k -s size=32k
		-d size=2g,su=64k,sw=4
		-d size=2g,su=192k,sw=2 -l su=64k,agnum=0
		-d size=400m,extszinherit=16,cowextsize=32,projinherit=70000,daxinherit=1
		-d size=64m --unsupported -l agnum=0 -i maxpct=10
	EOF
}

@test "an external log and a realtime section give the same superblock" {
	need_mkfs_6_1
	assert_same_as_mkfs -d size=300m -l logdev=log.img
	assert_sound a.img -l log.img
	assert_same_as_mkfs -d size=300m -l logdev=log.img,sectsize=4096
	assert_sound a.img -l log.img
	assert_same_as_mkfs -d size=300m,rtinherit=1 -r rtdev=rt.img,extsize=64k
	assert_sound a.img -r rt.img
}
