#!/usr/bin/env bats
# What --part makes of a tree.

load ../../support/common
load ../../support/trees
load disk

@test "each path moves into its partition, and leaves an empty mount point" {
	chmod 750 tree/var
	ln tree/etc/motd tree/var/across
	ln tree/var/lib/db tree/var/within
	xfspack disk -q -o disk.img --part /efi --part / --part /var --part /var/log --part /srv tree
	assert_sound_table disk.img
	assert_equal "$(table disk.img .name)" 'esp root var log srv'
	assert_equal "$(table disk.img '.start % 2048')" '0 0 0 0 0'
	mount_part disk.img 2
	assert_paths efi etc etc/motd srv var
	assert_stat etc/motd %h 1
	mount_part disk.img 3
	assert_paths across lib lib/db log within
	assert_stat . %a 750
	assert_stat within %h 2
	cmp m/across tree/etc/motd
	mount_part disk.img 4
	assert_paths messages
	mount_part disk.img 5
	assert_paths
	cut_out disk.img 1 esp.img
	fsck.vfat -n esp.img
	mtype -i esp.img ::EFI/BOOT/BOOTX64.EFI | cmp - tree/efi/EFI/BOOT/BOOTX64.EFI
}

@test "without --part, a disk has an ESP only if the tree fills one" {
	xfspack disk -q -o disk.img tree
	assert_equal "$(table disk.img .name)" 'esp root'
	xfspack disk -q -o disk.img --exclude '/efi/*' tree
	assert_equal "$(table disk.img .name)" root
	assert_refused 1 'both /efi and /boot/efi' xfspack disk -o disk.img tree --to /boot/efi tree/efi
}

@test "a tar on a pipe is read once, and gives the disk of its directory" {
	local -a parts=(--part /efi --part / --part /var)
	xfspack disk -q -j 1 -o disk.img "${parts[@]}" tree
	archive tree | xfspack disk -q -j 4 -o - "${parts[@]}" - | cmp - disk.img
}

@test "types follow the path and the architecture, as util-linux names them" {
	xfspack disk -q -o disk.img --arch aarch64 --part /efi --part / --part /usr --part /var \
		--part /home --part /boot --part /opt --part empty,size=1M,type=bios-boot \
		--part empty,size=1M,type=root-verity --part empty,size=1M,type=usr-x86-64 \
		--part /esp,type=c12a7328-f81f-11d2-ba4b-00a0c93ec93b,label=second tree
	assert_sound_table disk.img
	assert_equal "$(sfdisk -lq -o Type disk.img | sed '1d; s/ *$//' | paste -sd,)" \
		'EFI System,Linux root (ARM-64),Linux /usr (ARM-64),Linux variable data,Linux home,Linux extended boot,Linux filesystem,BIOS boot,Linux root verity (ARM-64),Linux /usr (x86-64),EFI System'
	xfspack disk -q -o disk.img --part / tree
	assert_equal "$(table disk.img .type)" 0FC63DAF-8483-4772-8E79-3D69D8477DE4
}

@test "partitions have room by default, and the last takes what --size leaves" {
	head -c 90M /dev/urandom >tree/big
	xfspack disk --dry-run --json --part / --part /var,free=100M tree >plan.json
	jq -e '.partitions[0] | .free >= .size * 0.19 and .free < .size * 0.25' plan.json
	jq -e '.partitions[1].free >= 100 * 1048576' plan.json
	xfspack disk --dry-run --json --free 0 --part / tree | jq -e '.partitions[0].free < 2 * 1048576'
	xfspack disk -q -o disk.img --size 400M --part /efi,size=40M --part /,size=150M --part /var tree
	assert_equal "$(stat -c %s disk.img) $(table disk.img '.size / 2048')" '419430400 40 150 208'
	assert_sound_table disk.img
	assert_refused 1 'partition 1 (/): the tree needs' xfspack disk -o disk.img --part /,size=40M tree
	assert_refused 1 'need a disk of 202 MiB' xfspack disk -o disk.img --size 150M --part /,size=200M tree
}

@test "--free spares a partition of a fixed size and a sealed one" {
	xfspack disk --dry-run --json --free 200M --part /efi,size=40M --part /,verity --part /var tree |
		jq -e '[.partitions[].size / 1048576] | .[0] == 40 and .[1] < 40 and .[3] > 200'
	assert_refused 2 '--free is for' xfspack disk --dry-run --free 1M --part /,size=40M tree
}

@test "given identities are kept, and the summary gives the derived ones" {
	local uuid=11111111-2222-4333-8444-555555555555 other=AAAAAAAA-BBBB-4CCC-8DDD-EEEEEEEEEEEE
	xfspack disk --json -o disk.img -L système --part /efi,uuid=1a2b-3c4d \
		--part "/,uuid=$uuid,partuuid=$other" --part /var tree >summary.json
	assert_equal "$(table disk.img '.uuid | ascii_downcase')" "$(jq -r '.partitions[].partuuid' summary.json | xargs)"
	assert_equal "$(blkid -p -s PTUUID -o value disk.img)" "$(jq -r .uuid summary.json)"
	assert_contains "$(table disk.img .uuid)" "$other"
	assert_contains "$(LC_ALL=C.UTF-8 sgdisk -i 2 disk.img)" système
	local number found=
	for number in 1 2 3; do
		cut_out disk.img "$number" part.img
		found+="$(blkid -p -s UUID -o value part.img) "
	done
	assert_equal "$found" "1A2B-3C4D $uuid $(jq -r '.partitions[2].uuid' summary.json) "
}

@test "one changed byte in any partition gives the disk other GUIDs" {
	echo one >ready
	local file
	for file in ready tree/etc/motd tree/efi/EFI/BOOT/BOOTX64.EFI ready; do
		printf '%s' "${#file}$RANDOM" | dd of="$file" conv=notrunc status=none
		xfspack disk --json -o disk.img --mtime 0 --part /efi --part / --part image:ready tree |
			jq -r '.uuid, .partitions[].partuuid'
	done >ids
	assert_equal "$(sort -u ids | wc -l)" 16
}

@test "ready images and boot code go in as they are" {
	head -c 300001 /dev/urandom >ready
	truncate -s 3M ready
	echo end >>ready
	head -c 512 /dev/urandom >boot
	cp --sparse=never ready dense
	xfspack disk -q -o disk.img --boot-code boot --part image:ready --part empty,size=2M
	assert_sound_table disk.img
	cmp -n 440 boot disk.img
	cmp -n "$(stat -c %s ready)" ready disk.img 0 1M
	xfspack disk -q -o - --boot-code boot --part image:dense --part empty,size=2M | cmp - disk.img
	assert_refused 1 'needs' xfspack disk -o disk.img --part image:ready,size=1M
	assert_refused 1 'boot code is 1 to 440' xfspack disk -o disk.img --boot-code ready tree
	assert_refused 2 'both a source and the output' xfspack disk -o ready --part image:ready
}

@test "a ready image that would not mount is refused, and raw: takes any bytes" {
	xfspack build -q -o small.img -s size=512 tree
	assert_refused 1 'does not mount on a disk with 4096' \
		xfspack disk -o disk.img --sector-size 4096 --part image:small.img
	local tool
	for tool in gzip xz zstd; do
		seq 1000 | "$tool" >packed
		assert_refused 1 "$tool" xfspack disk -o disk.img --part image:packed
		xfspack disk -q -o disk.img --part raw:packed
		cmp -n "$(stat -c %s packed)" packed disk.img 0 1M
	done
}

@test "a dry run writes nothing" {
	run -0 xfspack disk --dry-run -o disk.img --part /efi --part / tree
	assert_contains "$output" vfat
	[[ ! -e disk.img ]]
}

@test "a partition that nothing mounts gets a warning" {
	echo '# LABEL=var /var xfs' >tree/etc/fstab
	run -0 xfspack disk -q --dry-run --part / --part /var --part /home tree
	assert_equal "$output" "xfspack: warning: nothing mounts /var; add 'LABEL=var /var xfs defaults 0 0' to the image's /etc/fstab"
	printf 'LABEL=var\t/var/ xfs defaults\n' >>tree/etc/fstab
	make_files tree/etc/systemd/system/var-lib.mount
	assert_equal "$(xfspack disk -q --dry-run --part / --part /var --part /var/lib tree 2>&1)" ''
}

@test "a warning about the geometry is given once for all partitions" {
	xfspack disk -q --dry-run -m uquota --part /efi --part / --part /var,grow-to=1T tree 2>warnings
	assert_equal "$(grep -c 'quota flags' warnings)" 1
	assert_equal "$(grep -c 'slows mounting' warnings)" 1
}

@test "what would lose files or is ambiguous is refused" {
	ln -s var tree/link
	local status cause options
	local -a words
	while IFS=';' read -r status cause options; do
		read -ra words <<<"$options"
		assert_refused "$status" "$cause" xfspack disk -o disk.img "${words[@]}" tree
	done <<-'END'
		1;efi: is in no partition;--part /var
		1;'link' is a symlink;--part / --part /link/log
		1;'motd' is not a directory;--part / --part /etc/motd
		2;another partition has this path;--part /var --part /var/
		2;has the label 'lib' too;--part / --part /var/lib --part /usr/lib
		2;not a path;--part var
		2;is none of;--part /,sise=1G
		2;given twice;--part /,size=1G,size=2G
		2;takes no value;--part /,verity=0
		2;not a size;--part /,size=0
		2;percentage;--part /,free=100%
		2;multiple of 4 KiB;--part /,size=100000000
		2;at most 12 bytes;--part /,label=thirteen-long
		2;give --arch;--part /,type=root
		2;neither a GUID;--part /,type=rooot
		2;not an architecture;--arch vax
		2;UUID of FAT;--part /efi,uuid=11111111-2222-4333-8444-555555555555
		2;needs size=;--part empty --part /
		2;for XFS;--part /efi,grow-to=1G
		2;--grow-to is for;--grow-to 1G --part / --part /efi
		2;--label is for;-L x --part /,label=y
		2;holds no filesystem;--part /,type=swap
		2;no XFS partition;-s size=4096 --part /,type=esp
		2;-d size;-d size=1g
		2;no external log;-l logdev=log
		2;512 or 4096;--sector-size 1024
		2;cannot use option;--partition 1
	END
	[[ ! -e disk.img ]]
}
