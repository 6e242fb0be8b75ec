# The EFI system partition through the command. tests/unit/fat has the geometries and the limits.
load ../../support/common
load ../../support/trees
load disk

# make_esp [OPTION]...: builds d.img with awkward names, and cuts its ESP out as esp.img.
make_esp() {
	mkdir -p 'tree/efi/loader/a long directory name'
	seq 300000 >tree/efi/vmlinuz-6.12.0+deb13-amd64
	ln -f tree/efi/vmlinuz-6.12.0+deb13-amd64 tree/efi/loader/linked
	for name in .hidden 'Grüße 語.conf' similar-name-{1..30}.conf 'SIMILA~3.CON'; do
		echo "$name" >"tree/efi/loader/$name"
	done
	xfspack disk -q -o d.img "$@" --part / tree
	cut_out d.img 1 esp.img
	fsck.vfat -n esp.img
}

@test "mtools extracts the files of FAT16 and FAT32" {
	for case in size=8M:FAT16 free=1M:FAT32; do
		make_esp --part "/efi,${case%:*}"
		assert_equal "$(blkid -p -o value -s VERSION esp.img)" "${case#*:}"
		mkdir "$case"
		LC_ALL=C.UTF-8 mcopy -s -i esp.img :: "./$case"
		diff -r tree/efi "$case"
	done
}

@test "the kernel reads the files and their times" {
	need_kernel
	# Many kernels for containers lack vfat, so XFSPACK_NO_SKIP does not apply.
	grep -qw vfat /proc/filesystems || modprobe vfat || skip "needs vfat in the kernel"
	touch -d @1700000001 'tree/efi/😀'
	mkdir m
	realpath m >>.mounts
	for size in 8M 40M; do
		make_esp --part "/efi,size=$size"
		mount -t vfat -o loop,ro,utf8,tz=UTC esp.img m
		diff -r tree/efi m
		assert_equal "$(stat -c %Y 'm/😀')" 1700000000
		umount m
	done
}

@test "the bytes depend on neither the threads, the time zone nor the target" {
	make_esp --part /efi
	TZ=Asia/Tokyo xfspack disk -q -j 1 -o - --part /efi --part / tree | cmp - d.img
}

@test "what FAT cannot hold is refused by its path" {
	ln -s BOOT tree/efi/EFI/link
	assert_refused 1 'EFI/link: FAT cannot hold a symlink' xfspack disk -o d.img tree
	[[ ! -e d.img ]]
}
