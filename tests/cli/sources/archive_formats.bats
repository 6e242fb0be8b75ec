#!/usr/bin/env bats
# Archives as real tools write them give the same image as the directory they were made from.

load ../../support/common
load archive

@test "every dialect of GNU tar, bsdtar and Python gives the directory's image" {
	make_plain_tree
	assert_sound tree.img
	for format in v7 ustar oldgnu gnu posix; do
		tar --format=$format -C tree -cf "gnu-$format" .
	done
	for format in v7 ustar gnutar pax; do
		bsdtar --format=$format -C tree -cf "bsd-$format" .
	done
	tar --label=volume --listed-incremental=snapshot -C tree -cf gnu-incremental .
	python3 -c 'import tarfile; t = tarfile.open("python-pax", "w"); t.add("tree", "."); t.close()'
	for archive in gnu-* bsd-* python-*; do
		assert_packs_as tree.img "$archive"
	done
}

@test "every form of cpio gives the directory's image, from a file and from a pipe" {
	make_plain_tree
	for format in newc crc odc bin; do
		(cd tree && find . -depth | cpio --quiet -o -H $format) >"gnu-$format"
		assert_packs_as tree.img "gnu-$format"
		assert_packs_as tree.img - < <(cat "gnu-$format")
	done
	bsdtar --format=newc -C tree -cf bsd-newc .
	assert_packs_as tree.img bsd-newc
}

@test "long and odd names, links and FIFOs arrive in any locale" {
	local long
	long=$(printf 'n%.0s' {1..255})
	mkdir -p "tree/$long/$long"
	(cd tree && touch $'e\xcc\x81' $'\xc3\xa9' $'bad\xff' $'new\nline' :colon \$dollar)
	echo data >"tree/$long/$long/$long"
	ln "tree/$long/$long/$long" tree/zlink
	ln -s "$long/$long" tree/symlink
	mkfifo tree/fifo
	settle_times tree
	pack tree.img tree
	for locale in C C.UTF-8; do
		for format in gnu posix; do
			LC_ALL=$locale tar --sort=name --format=$format -C tree -cf names.tar .
			LC_ALL=$locale assert_packs_as tree.img names.tar
		done
	done
}

@test "every form of sparse file has its content" {
	mkdir tree
	for i in {1..30}; do
		printf 'piece %s' "$i" | dd of=tree/pieces bs=64K seek=$((2 * i)) conv=notrunc status=none
	done
	truncate -s +1M tree/pieces tree/hole
	echo last >tree/zlast
	settle_times tree
	pack tree.img tree
	for version in 0.0 0.1 1.0; do
		tar --sparse --hole-detection=raw --sparse-version=$version --format=posix \
			--sort=name -C tree -cf "sparse-$version" .
	done
	tar --sparse --hole-detection=raw --format=oldgnu --sort=name -C tree -cf sparse-oldgnu .
	bsdtar -C tree -cf sparse-bsd .
	for archive in sparse-*; do
		assert_packs_as tree.img "$archive"
		assert_packs_as tree.img - < <(cat "$archive")
	done
}

@test "devices, xattrs, capabilities, ACLs and nanoseconds arrive from GNU tar and bsdtar" {
	mount_tmpfs tree 16m
	mkdir tree/shared
	touch tree/ping
	mknod tree/disk b 259 70000
	chown 4000000:5000000 tree/disk
	setcap cap_net_raw=ep tree/ping
	setfattr -n 'trusted.a=b %41' -v 0x000a00 tree/ping
	setfattr -n trusted.empty tree/ping
	chmod 2750 tree/shared
	setfacl -m u:54321:rwx,d:g:54322:r-x tree/shared
	touch --date=@1700000000.000000001 tree/ping
	pack tree.img tree
	tar --format=posix --acls --xattrs --xattrs-include='*' -C tree -cf gnu-both .
	tar --format=posix --acls --xattrs --xattrs-exclude='system.*' -C tree -cf gnu-text .
	bsdtar --format=pax --acls --xattrs -C tree -cf bsd .
	for archive in gnu-both gnu-text bsd; do
		assert_packs_as tree.img $archive
	done
}

@test "every compression is known by content, in members too, and needs no other program" {
	make_plain_tree
	tar -C tree -cf plain .
	split --bytes=300001 plain part-
	local program compressor
	program=$(command -v xfspack)
	for compressor in 'gzip -1' 'zstd -1' 'pzstd -1' 'zstd --long=28' 'xz -0' 'xz -0 -F lzma' \
		'lzip -0' 'bzip2 -1' lz4 'lz4 -l' 'lz4 -B4 -BD'; do
		for part in part-*; do $compressor -q <"$part"; done >packed
		PATH=/nonexistent "$program" build -q --log-fill zero -j 2 -o packed.img packed
		cmp tree.img packed.img
	done
	compress <plain >packed
	assert_packs_as tree.img packed
	assert_packs_as tree.img -j 1 - < <(gzip -1 <plain)
	assert_packs_as tree.img -j 2 - < <(gzip -1 <plain | zstd -1)
}

@test "an initramfs of plain and compressed parts is read whole" {
	make_plain_tree
	(cd tree && echo nothing | cpio --quiet -o -H newc) >early
	(cd tree && echo dangling | cpio --quiet -o -H newc) >late
	(cd tree && find . ! -name nothing ! -name dangling | cpio --quiet -o -H newc) >main
	for compressor in 'gzip -1' 'zstd -1' 'xz -0 --check=crc32' 'lz4 -l' 'bzip2 -1'; do
		{ cat early && $compressor <main && head -c 7 /dev/zero && cat late; } >initramfs
		assert_packs_as tree.img initramfs
	done
}

@test "--whiteouts makes plain archives layers" {
	mkdir -p lower/d upper/d both/d
	touch lower/{d/a,gone,kept} upper/{d/b,d/.wh..wh..opq,.wh.gone} both/{d/b,kept}
	for name in lower upper both; do
		settle_times $name
		tar -C $name -cf $name.tar .
	done
	pack both.img both
	assert_packs_as both.img --whiteouts lower.tar upper.tar
}
