#!/usr/bin/env bats
# Metadata directories. Debian 12's xfs_repair does not know them, and many kernels lack XFS quotas,
# so `make scrub-test` brings newer judges, which also see that quotas are enforced.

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
		xfspack verify a.img
	done
}

@test "the usage of every quota is recorded, and passes to a copy" {
	tar -cf owned.tar --owner 4000000000 --group 5 -C tree directory
	cp tree/directory/file tree/copy
	build --dedupe -m uquota,gqnoenforce,pquota -d projinherit=7 -n parent=1 --to /owned owned.tar
	xfspack build -q -b size=1k -o b.img a.img
	for image in a.img b.img; do
		# sb_qflags has all three as checked, so verify compares the usage with the files.
		assert_equal "$(od -An -tx1 -j176 -N2 $image)" ' 07 4f'
		xfspack verify $image
	done
	assert_contains "$(xfspack info b.img)" metadir
	xfspack build -q -i exchange=0 -n parent=0 -o c.img a.img
	assert_sound c.img
}
