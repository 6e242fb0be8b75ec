#!/usr/bin/env bats
# Metadata directories. Debian 12's xfs_repair does not know them, so `make scrub-test` has a newer
# one judge the options that are mounted here.

load ../../support/common
load ../../support/kernel

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	mkdir -p tree/directory
	head -c 40960 /dev/urandom >tree/directory/file
}

build() {
	xfspack build -q --log-fill zero -o a.img -m metadir=1 "$@" tree
}

# usage -u|-g|-p ID: the KiB and inodes that the kernel charges to it.
usage() {
	xfs_quota -x -c "report $1 -bin -N -L $2 -U $2" "$PWD/mnt" | awk 'NF { print $2, $7 }'
}

@test "it brings exchange, and is off by default" {
	assert_equal "$(xfspack plan --json -m metadir tree | jq -c '.geometry | [.metadir, .exchange]')" '[1,1]'
	assert_equal "$(xfspack plan --json -m uquota tree 2>/dev/null | jq .geometry.metadir)" 0
	run -0 mkfs.xfspack -N -m metadir=1,uquota -d file,name=a.img,size=400m
	assert_contains "$output" 'exchange=1   metadir=1'
	[[ $output != *warning* ]]
}

@test "what cannot go with it is refused" {
	truncate -s 64M section
	assert_refused 2 'realtime groups' build -r rtdev=section
	assert_refused 2 'it needs exchange' build -i exchange=0
	assert_refused 2 'needs Linux 6.13' build --compat linux-6.12
	assert_refused 2 'needs GRUB 2.14' build --compat grub-2.12
	xfspack build -q -o plain.img tree
	assert_refused 2 'the base has metadir=0' build --base plain.img
	build
	assert_refused 1 metadir xfspack build -o b.img --base a.img tree
}

@test "Linux reads and writes it" {
	need_metadir
	for options in -mrmapbt=0 '-mrmapbt=1,uquota,gquota,pquota -nparent=1' '-bsize=1k -mgquota'; do
		read -ra words <<<"$options"
		build --free 5M "${words[@]}"
		mount_unrepaired a.img mnt
		assert_same_tree tree mnt
		cp -r tree mnt/copy
		rm -r mnt/directory
		sync -f mnt
		assert_kernel_silent mnt
		umount mnt
	done
}

@test "quotas are accounted and enforced without mount options" {
	need_metadir
	build --free 5M --owner 1000:2000 -m uquota,gqnoenforce,pquota -d projinherit=7
	mount_unrepaired a.img mnt
	grep -q "$PWD/mnt xfs .*usrquota,prjquota,gqnoenforce" /proc/mounts ||
		cannot_run "needs XFS quotas in the kernel"
	assert_equal "$(usage -u 1000), $(usage -g 2000), $(usage -p 7)" '40 3, 40 3, 40 3'
	xfs_quota -x -c 'limit -u bhard=100k 1000' -c 'limit -g bhard=44k 2000' "$PWD/mnt"
	umount mnt
	mount_unrepaired a.img mnt
	write() { setpriv --reuid 1000 --regid 2000 --clear-groups env -C mnt fallocate -l "$@"; }
	write 20k small
	run -1 write 200k large
	assert_contains "$output" 'Disk quota exceeded'
}
