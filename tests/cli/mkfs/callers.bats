#!/usr/bin/env bats
# The command lines of programs that run mkfs.xfs, and the defaults that they count on.

load ../../support/common
load ../../support/delivery
load ../../support/kernel

UUID=01234567-89ab-cdef-0123-456789abcdef

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	mkdir -p tree/etc
	echo hello >tree/etc/motd
	truncate -s 400M a.img
}

assert_holds_tree() {
	assert_sound a.img
	assert_equal "$(xfspack cat a.img /etc/motd)" hello
}

assert_field() {
	assert_equal "$(db_field a.img 'sb 0' "$1")" "$2"
}

@test "systemd-repart and mkosi" {
	run -0 mkfs.xfspack -L root -m uuid=$UUID -m reflink=1 -K -p tree -s size=4096 -q a.img \
		-i nrext64=0 -m rmapbt=1
	assert_equal "$output" ""
	assert_holds_tree
	assert_field uuid $UUID
	assert_field sectsize 4096
	assert_equal "$(blkid -p -o value -s LABEL a.img)" root
}

@test "Talos, with a protofile in a memfd" {
	printf '[metadata]\nrmapbt=1\nmetadir=0\n\n[inode]\nnrext64=1\nexchange=0\n' >lts.conf
	truncate -s 100M a.img
	python3 - $UUID <<-'EOF'
		import os, subprocess, sys
		fd = os.memfd_create("proto")
		os.write(fd, b"/\n0 0\nd--755 0 0\netc d--755 0 0\nmotd ---644 0 0 tree/etc/motd\n$\n$\n")
		subprocess.run(["mkfs.xfspack", "-n", "ftype=1", "-c", "options=lts.conf", "-f", "-L", "STATE",
		                "--unsupported", "-p", f"file=/proc/self/fd/{fd}", "-m", "uuid=" + sys.argv[1],
		                "a.img"], pass_fds=[fd], check=True)
	EOF
	assert_holds_tree
	assert_contains "$(db a.img version)" RMAPBT
	assert_contains "$(db a.img version)" NREXT64
}

@test "Buildroot, with an empty label" {
	mkfs.xfspack -f -p tree -L '' a.img
	assert_holds_tree
	assert_equal "$(stat -c %s a.img)" $((400 << 20))
}

@test "Wolfi" {
	mkfs.xfspack -l size=67108864 -l su=4096 -l version=2 -m crc=1 -m finobt=1 -m uuid=$UUID \
		-n size=16384 -n version=2 -p file=tree a.img
	assert_holds_tree
	assert_field logsunit 4096
	assert_field dirblklog 2
}

@test "a Yocto layer" {
	truncate -s 64G a.img
	mkfs.xfspack -d su=128k,sw=1,agsize=32g -l size=512m -L rootfs -p tree a.img
	assert_holds_tree
	assert_field agcount 2
	assert_field unit 32
	assert_field logblocks 131072
}

@test "osbuild, kiwi and diskimage-builder, with no source" {
	mkfs.xfspack -f -L root -m uuid=$UUID -d size=358400k -q a.img
	assert_sound a.img
	assert_field dblocks 89600
	assert_equal "$(xfspack ls a.img)" ""
}

@test "it runs as mkfs.xfs and as mkfs -t xfspack" {
	ln -s "$XFSPACK_BUILD/mkfs.xfspack" mkfs.xfs
	./mkfs.xfs -q -p tree a.img
	assert_holds_tree
	mkfs -t xfspack -f -q -L again a.img
	assert_equal "$(blkid -p -o value -s LABEL a.img)" again
}

@test "as mkfs.xfs, the first line of -V is the one that fsarchiver parses" {
	ln -s "$XFSPACK_BUILD/mkfs.xfspack" mkfs.xfs
	run -0 ./mkfs.xfs -V
	assert_equal "${lines[0]}" "mkfs.xfs version 6.1.0"
	assert_equal "${lines[1]}" "$(mkfs.xfspack -V)"
}

@test "fstests gets tiny filesystems, and the words that it expects for a mounted device" {
	need_kernel
	ln -s "$XFSPACK_BUILD/mkfs.xfspack" mkfs.xfs
	assert_refused 1 --unsupported env TEST_DIR=a TEST_DEV=b mkfs.xfspack -d size=41m a.img
	TEST_DIR=a TEST_DEV=b QA_CHECK_FS=c ./mkfs.xfs -q -d size=41m a.img
	mount_image a.img mnt
	local device
	device=$(findmnt -n -o SOURCE mnt)
	run -1 ./mkfs.xfs -f "$device"
	assert_equal "$output" "mkfs.xfs: $device contains a mounted filesystem"
}

@test "--log-fill overrides the default, and a zeroed log is only allocated" {
	need_kernel
	mkfs.xfspack -q -m uuid=$UUID a.img
	mkfs.xfspack -q -f --log-fill zero a.img
	mkfs.xfspack -q --log-fill zero -d file,name=b.img,size=400m
	local name device
	for name in a b; do
		assert_sound $name.img
		assert_equal "$(xfs_logprint -d $name.img | grep -c 'HEADER Cycle')" 1
		assert_contains "$(xfs_logprint $name.img)" "tid: b0c0d0d0"
	done
	device=$(attach_loop a.img)
	mkfs.xfspack -q -f --log-fill stamp "$device"
	assert_equal "$(xfs_logprint -d "$device" | grep -c 'HEADER Cycle')" 257
	assert_refused 1 "stamp" mkfs.xfspack --log-fill none a.img

	# XFS can allocate without writing, which the filesystem of the tests may not.
	mount_image b.img mnt
	truncate -s 400M mnt/old.img
	mkfs.xfspack -q --log-fill zero mnt/old.img
	mkfs.xfspack -q --log-fill zero -d file,name=mnt/new.img,size=400m
	for name in old new; do
		(($(stat -c %b mnt/$name.img) * 512 >= 64 << 20))
		python3 - mnt/$name.img <<-'EOF'
			import os, sys
			fd = os.open(sys.argv[1], os.O_RDONLY)
			assert os.lseek(fd, 201 << 20, os.SEEK_DATA) > 263 << 20
		EOF
	done
}

@test "-p takes an archive, whatever its name" {
	tar -C tree -czf proto .
	mkfs.xfspack -q -p proto a.img
	assert_holds_tree
}

@test "-N writes nothing, and a signature needs -f" {
	run -0 mkfs.xfspack -N -q a.img
	assert_contains "$output" "agcount=4, agsize=25600 blks"
	assert_equal "$(stat -c %b a.img)" 0
	mkfs.xfspack -q -m uuid=$UUID a.img
	assert_refused 1 -f mkfs.xfspack a.img
	assert_refused 1 -f mkfs.xfspack -N a.img
	assert_field uuid $UUID
	# -d file asks for a new file.
	mkfs.xfspack -q -d file,size=300m a.img
	assert_field dblocks 76800
}

@test "by default the UUID is random, the time is now, and the file is written in place" {
	local before=$EPOCHSECONDS inode first made
	inode=$(stat -c %i a.img)
	mkfs.xfspack -q a.img
	first=$(db_field a.img 'sb 0' uuid)
	made=$(date -u -d "$(TZ=UTC db_field a.img 'inode 128' core.mtime.sec)" +%s)
	((made >= before - 60 && made <= EPOCHSECONDS + 60))
	mkfs.xfspack -q -f a.img
	[[ $(db_field a.img 'sb 0' uuid) != "$first" ]]
	assert_equal "$(stat -c %i a.img)" "$inode"
}

@test "a UUID and SOURCE_DATE_EPOCH make it reproducible" {
	local name
	for name in b c; do
		SOURCE_DATE_EPOCH=86400 mkfs.xfspack -q --unsupported -m uuid=$UUID -p tree \
			-d file,name=$name.img,size=32m
		touch tree/etc/motd
	done
	cmp b.img c.img
	assert_equal "$(TZ=UTC db_field b.img 'inode 128' core.mtime.sec)" "Fri Jan  2 00:00:00 1970"
}

@test "what is not written is refused by name" {
	assert_refused 1 "-m crc=0" mkfs.xfspack -m crc=0 a.img
	assert_refused 1 ascii-ci mkfs.xfspack -n version=ci a.img
	assert_refused 1 "-r rgcount=2" mkfs.xfspack -r rgcount=2 a.img
	assert_refused 1 "-r zoned" mkfs.xfspack -r zoned a.img
	assert_equal "$(stat -c %b a.img)" 0
}

@test "the log stripe unit is a power of two, or is refused" {
	need_kernel
	truncate -s 1G a.img
	mkfs.xfspack -q -d su=192k,sw=4 a.img
	assert_field logsunit 65536
	assert_refused 1 "power of two" mkfs.xfspack -f -l su=192k a.img
	mount_image a.img mnt
	assert_kernel_silent mnt
}

@test "large blocks get AGs in which every xfs_repair finds the root inode" {
	truncate -s 1G a.img
	run -0 mkfs.xfspack -q -b size=64k a.img
	assert_equal "$output" ""
	assert_sound a.img
	assert_field agblocks 8185
	assert_refused 1 "disagree about the root inode" mkfs.xfspack -f -b size=64k -d agcount=4 a.img
}

@test "a file survives dd conv=sparse onto a used disk, and so does its external log" {
	mkfs.xfspack -q --unsupported -p tree -l size=8m -d file,name=b.img,size=64m
	mkfs.xfspack -q --unsupported -p tree -l name=log.img,file,size=8m -d file,name=c.img,size=32m
	local name
	for name in b c log; do
		noise $name.disk $(($(stat -c %s $name.img) >> 20))
		dd if=$name.img of=$name.disk bs=1M conv=sparse,notrunc status=none
	done
	assert_sound b.disk
	assert_sound c.disk -l log.disk
	cmp log.img log.disk
}

@test "a log is zeroed on a block device and stamped in a file, wherever the data is" {
	need_kernel
	truncate -s 64M log.img
	local data log
	data=$(attach_loop a.img)
	mkfs.xfspack -q -l logdev=log.img "$data"
	run -1 cmp -i 1M -n 63M log.img /dev/zero
	log=$(attach_loop log.img)
	mkfs.xfspack -q -f -l "logdev=$log" -d file,name=b.img,size=300m
	cmp -i 1M -n 63M "$log" /dev/zero
	mkfs.xfspack -q -f "$data"
	assert_equal "$(xfs_logprint -d "$data" | grep -c 'HEADER Cycle')" 1
}

@test "the sectors suit a realtime device too" {
	need_kernel
	truncate -s 16M rt.img
	mkfs.xfspack -q -r "rtdev=$(attach_loop rt.img --sector-size 4096)" a.img
	assert_field sectsize 4096
}

@test "a default log that fills its AG still mounts" {
	need_kernel
	local feature
	for feature in rmapbt=0 rmapbt=1; do
		mkfs.xfspack -q -f --unsupported -d agsize=50m -m $feature a.img
		mount_image a.img mnt
		assert_kernel_silent mnt
		umount mnt
	done
}

@test "it tells its version and usage" {
	run -0 mkfs.xfspack -V
	assert_contains "$output" "mkfs.xfspack version "
	run -1 mkfs.xfspack
	assert_contains "$output" "reflink=0|1"
	assert_refused 1 "no device" mkfs.xfspack -f
	assert_refused 1 "'a.img' is the value of -p; usage: mkfs.xfspack -p DIR" mkfs.xfspack -p a.img -f
	assert_refused 1 "'a.img' is the value of -L; usage: mkfs.xfspack -L LABEL" mkfs.xfspack -L a.img
	assert_refused 1 "needs a value" mkfs.xfspack a.img -L
	assert_refused 1 missing.img mkfs.xfspack missing.img
}

@test "the manual names every sub-option that --help does" {
	mkfs.xfspack --help | grep -E '^  (-[bcdilmnrs] |   [a-z])' | grep -oE '\b[a-z][a-z0-9]+' >helped
	grep -qx agcount helped
	grep -oE '[a-z0-9]+' "$PROJECT/man/mkfs.xfspack.8" >documented
	assert_equal "$(grep -vxFf documented helped)" ""
}
