#!/usr/bin/env bats
# The options that mkfs.xfs gained after version 6.1.

load ../../support/common
load ../../support/kernel

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	mkdir -p tree/etc
	echo hello >tree/etc/motd
}

format() {
	mkfs.xfspack -q --log-fill zero --unsupported -d file,name=a.img "$@"
}

# assert_policy IMAGE WORD [OPTION]...
assert_policy() {
	assert_contains "$(xfspack stat "${@:3}" "$1" /)" "trusted.xfs:autofsck"
	assert_contains "$(xfspack stat "${@:3}" "$1" /)" "$2"
}

atime_of() {
	date -u -d "$(TZ=UTC db_field a.img "path $1" core.atime.sec)" +%s
}

@test "a configuration file for a long-term kernel sets the features and the property" {
	need_kernel
	printf '[metadata]\nbigtime=0\nmetadir=0\nreflink=0\nautofsck=0\n[naming]\nparent=0\n' >lts.conf
	run -0 format -d size=64m -c options=lts.conf
	assert_equal "$output" ""
	[[ $(db a.img version) != *@(RMAPBT|REFLINK|BIGTIME)* ]]
	mount_image a.img mnt ro
	assert_equal "$(getfattr --only-values -n trusted.xfs:autofsck mnt)" none
}

@test "autofsck takes its words and a switch's values" {
	local pair
	for pair in =none:none =0:none =check:check =optimize:optimize =repair:repair =1:repair :repair; do
		xfspack build -q -o a.img -m "autofsck${pair%:*}" tree
		assert_policy a.img "${pair#*:}"
	done
	assert_refused 2 "none, check, optimize, repair" xfspack plan -m autofsck=2 tree
	assert_refused 1 "none, check, optimize, repair" format -m autofsck=always
}

@test "autofsck switches on what online repair needs, or warns" {
	run -0 format -N -d size=1g -m autofsck=check
	assert_contains "$output" "rmapbt=1"
	assert_contains "$output" "parent=1"
	assert_contains "$output" "exchange=1"
	[[ $output != *"do less"* ]]
	run -0 format -N -d size=1g -m autofsck,rmapbt=0
	assert_contains "$output" "autofsck=repair can do less without rmapbt"
	run -0 xfspack build -o a.img -m autofsck --compat linux-6.1 tree
	assert_contains "$output" "without parent pointers"
	assert_sound a.img
}

@test "the property outlasts the rules, reaches each partition, and does not trouble verify" {
	xfspack build -q -o a.img -m autofsck=none --exclude-xattr 'trusted.*' tree
	assert_policy a.img none
	xfspack verify a.img tree
	xfspack build -q -o plain.img tree
	run -1 xfspack diff a.img plain.img
	assert_contains "$output" autofsck
	xfspack disk -q -o disk.img -m autofsck=none --part / --part /etc tree
	assert_policy disk.img none --partition 1
	assert_policy disk.img none --partition 2
}

@test "-p atime copies the access times of a directory, and of nothing else" {
	touch -m -d @1000 tree tree/etc/motd
	touch -a -d @2000 tree
	touch -a -d @4000 tree/etc/motd
	SOURCE_DATE_EPOCH=3000 format -d size=32m -p tree,atime
	assert_sound a.img
	assert_equal "$(atime_of /) $(atime_of /etc/motd)" "2000 3000"
	format -d size=32m -p file=tree,atime=0
	assert_equal "$(atime_of /etc/motd)" 1000
	tar -cf tree.tar tree
	assert_refused 1 "only from a directory" format -d size=32m -p tree.tar,atime=1
}

@test "max_atomic_write aligns the AGs, and is refused with the cause" {
	run -0 format -N -d size=1001m -i max_atomic_write=16m
	assert_contains "$output" "agsize=65536 blks"
	assert_refused 1 "power of two" format -d size=1g -i max_atomic_write=48k
	assert_refused 1 "the block size" format -d size=1g -i max_atomic_write=2k
	assert_refused 1 "needs reflink" format -d size=1g -i max_atomic_write=1m -m reflink=0
	assert_refused 1 "allocation group" format -d size=1g -i max_atomic_write=256m
	assert_refused 1 "too small" format -d size=4g -i max_atomic_write=128m -l size=64m
	assert_refused 1 "larger log than XFS" format -d size=1t -b size=1k -i max_atomic_write=1g
	assert_refused 2 "Linux 6.16" xfspack plan -i max_atomic_write=1m --compat linux-6.12 tree
}

@test "Linux takes max_atomic_write as a mount option" {
	need_kernel
	printf '6.16\n%s\n' "$(uname -r)" | sort -CV || skip "atomic writes need Linux 6.16"
	local feature
	for feature in rmapbt=0 rmapbt=1; do
		format -d size=256m -m $feature -i max_atomic_write=32m
		mount_image a.img mnt max_atomic_write=32m
		assert_kernel_silent mnt
		umount mnt
	done
}
