#!/usr/bin/env bats
# Partitioned disks, judged by sfdisk and blkid.

load ../../support/common
load images

# fill NUMBER LABEL: an XFS filesystem in that partition of the disk, with a file of that name.
fill() {
	mkdir "$2"
	echo "$2" >"$2/$2"
	xfspack build -q --log-fill zero --label "$2" --partition "$1" -o disk "$2"
}

make_gpt() {
	truncate -s 100M disk
	sfdisk -q disk <<-'EOF'
		label: gpt
		disk1: size=8MiB, type=uefi, name=esp
		disk2: size=40MiB, type=4f68bce3-e8cd-4db1-96e7-fbcaf984b709, name=root
		disk4: size=40MiB, type=linux, name=var
		disk5: size=1MiB, type=11111111-2222-3333-4444-555555555555
	EOF
	mkfs.vfat -n BOOT -i 12345678 --offset 2048 disk 8192 >/dev/null 2>&1
	fill 2 one
	fill 4 two
}

# assert_as_sfdisk FILE: the file has the partitions of the raw disk.
assert_as_sfdisk() {
	assert_equal \
		"$(xfspack info --json "$1" | jq -c '.sector_size as $s |
			[.partitions[] | [.number, .offset / $s, .size / $s, (.type_id | sub("0x0?"; "")), .label]]')" \
		"$(sfdisk -J disk 2>/dev/null | jq -c '[.partitiontable.partitions[] |
			[(.node[4:] | tonumber), .start, .size, (.type | ascii_downcase), .name // ""]]')"
}

# spoil OFFSET: changes a byte of the disk; a negative offset counts from its end.
spoil() {
	printf '\377' | dd of=disk bs=1 seek=$(($1 < 0 ? $(stat -c %s disk) + $1 : $1)) conv=notrunc status=none
}

@test "info shows the partitions and what they hold" {
	make_gpt
	head -c 8192 /dev/urandom >data
	veritysetup format --uuid 99999999-2222-3333-4444-555555555555 data hashes >/dev/null
	dd if=hashes of=disk bs=1M seek=89 conv=notrunc status=none
	assert_as_sfdisk disk
	xfspack info --json disk >json
	assert_equal "$(jq -c '[.format, .table, .size, .flaws]' json)" '["raw","gpt",104857600,[]]'
	assert_equal "$(jq -r '.uuid, .partitions[].partuuid' json)" \
		"$(sfdisk -J disk | jq -r '.partitiontable | .id, .partitions[].uuid | ascii_downcase')"
	assert_equal "$(jq -r '.partitions[] | [.type[:13], .content, .content_label, .uuid] | join(" ")' json)" \
		"esp vfat BOOT 1234-5678
root-x86-64 xfs one $(blkid -p -O 9M -o value -s UUID disk)
linux-generic xfs two $(blkid -p -O 49M -o value -s UUID disk)
11111111-2222 verity  99999999-2222-3333-4444-555555555555"
	assert_contains "$(xfspack info disk)" 'partition 4
  start       49 MiB (sector 100352)
  size        40 MiB (81920 sectors)
  type        linux-generic
  label       var'
	assert_contains "$(xfspack map disk)" "
1        #######$(printf '.%.0s' {1..63})"
}

@test "info and disk describe a partition with the same keys and values" {
	local keys='[.partitions[] | {number, offset, size, type, "label", uuid, partuuid}]'
	mkdir -p tree/efi/EFI
	xfspack disk --json -o disk --part /efi,size=3M --part / --part empty,size=1M tree >made
	assert_equal "$(xfspack info --json disk | jq -c "$keys")" "$(jq -c "$keys" made)"
	assert_equal "$(jq -c '[.partitions[] | .offset, (.uuid | length)]' made | cut -d, -f1-4)" \
		'[1048576,9,4194304,36'
}

@test "partitions and offsets are found inside each format" {
	make_gpt
	qemu-img convert -O qcow2 -c disk a.qcow2
	qemu-img convert -O vpc -o subformat=fixed,force_size disk a.vhd
	qemu-img convert -O vmdk -o subformat=streamOptimized disk a.vmdk
	img2simg disk a.simg
	python3 "$SUPPORT/seekable_zstd.py" 4194304 <disk >a.zstd
	for file in a.*; do
		assert_as_sfdisk "$file"
		assert_equal "$(xfspack cat --partition 4 "$file" two)" two
		assert_equal "$(xfspack cat --offset 9M "$file" one)" one
		assert_equal "$(xfspack verify "$file")" "$file: sound (not checked: partition 5)"
	done
}

@test "a disk stands for its only XFS partition" {
	make_gpt
	assert_refused 1 'disk: partitions 2, 4 hold XFS; choose with --partition' xfspack ls disk
	sfdisk -q --delete disk 2
	assert_equal "$(xfspack ls disk)" two
	xfspack verify disk two
	sfdisk -q --delete disk 4
	assert_refused 1 'no partition holds XFS' xfspack ls disk
}

@test "a partition that is not XFS is refused with what it holds" {
	make_gpt
	assert_refused 1 'disk: partition 1 holds vfat, not XFS' xfspack ls --partition 1 disk
	assert_refused 1 'partition 1 holds vfat, not XFS' xfspack plan xfs:disk:1
}

@test "an MBR with logical partitions" {
	truncate -s 60M disk
	printf '%s\n' 'label: dos' 'label-id: 0x0badcafe' 'size=1MiB' 'type=5' 'disk5: size=1MiB, type=c' \
		'disk6: size=1MiB' 'disk7: size=40MiB' | sfdisk -q disk
	fill 7 one
	assert_as_sfdisk disk
	assert_equal "$(xfspack info --json disk | jq -r '.partitions[-1].partuuid')" 0badcafe-07
	assert_equal "$(xfspack cat disk one)" one
	xfspack verify disk
	# The first record's link now leads back to itself.
	dd if=/dev/zero of=disk bs=1 count=4 seek=$(((2 << 20) + 470)) conv=notrunc status=none
	verify_finds disk 'partition table: the chain of logical partitions does not end'
}

@test "a GPT with 4096-byte sectors, also by its backup alone" {
	truncate -s 60M disk
	printf '%s\n' g n 1 512 +40M w | fdisk -b 4096 disk >/dev/null
	fill 1 one
	assert_equal "$(xfspack verify disk)" 'disk: sound'
	spoil 4096
	assert_equal "$(xfspack info --json disk | jq -c '[.sector_size, .partitions[0].offset, .flaws]')" \
		'[4096,2097152,["the primary GPT is missing"]]'
}

@test "verify finds damage in either copy of a GPT, and the other copy still serves" {
	make_gpt
	mv disk sound
	while IFS='|' read -r offset text; do
		cp --sparse=always sound disk
		spoil "$offset"
		verify_finds disk "partition table: $text"
		assert_equal "$(xfspack cat --partition 2 disk one)" one
		assert_contains "$(xfspack info disk 2>&1 >/dev/null)" "warning: disk: $text"
	done <<-'EOF'
		552|the primary GPT has a wrong checksum in its header
		1190|the primary GPT has a wrong checksum of its entries
		-472|the backup GPT has a wrong checksum in its header
		-1000|the backup GPT has a wrong checksum of its entries
		-512|the backup GPT is missing
	EOF
	spoil 552
	assert_refused 1 'the partition table is damaged' xfspack info disk
	assert_refused 1 'the partition table is damaged' xfspack ls disk

	cp --sparse=always sound disk
	sfdisk -q --part-label disk 1 other
	dd if=sound of=disk bs=1M skip=99 seek=99 conv=notrunc status=none
	verify_finds disk 'the backup GPT differs from the primary'
}

@test "a disk may grow, but not shrink, and partitions may not overlap" {
	make_gpt
	truncate -s 200M disk
	xfspack verify disk
	truncate -s 80M disk
	verify_finds disk 'partition 4 reaches past the end of the disk'
	verify_finds disk 'partition 4: superblock: the image is cut short'
	printf '%s\n' 'label: dos' 'size=1MiB' 'size=1MiB' | sfdisk -q --wipe always disk >/dev/null 2>&1
	spoil 458
	verify_finds disk 'partitions 1 and 2 overlap'
}

@test "verify names the partition of each finding, and goes on to the next" {
	make_gpt
	spoil $(((9 << 20) + 300))
	spoil $(((49 << 20) + 4096 + 300))
	run -1 --separate-stderr xfspack verify --json disk
	assert_equal "$(jq -c '[([.findings[].partition] | unique), .sound, .unchecked_partitions]' <<<"$output")" \
		'[[2,4],false,[5]]'
	verify_finds disk 'partition 4: AG 0: AGF: wrong checksum'
}

@test "verify finds a partition whose XFS has lost its superblock, unless it is a free slot" {
	mkdir empty
	xfspack build -q -d agcount=2 --size 400M -o fs.img empty
	truncate -s 410M disk
	sgdisk -n 1:1M:+400M disk >/dev/null
	assert_equal "$(xfspack verify disk)" 'disk: sound (not checked: partition 1)'
	dd if=fs.img of=disk bs=1M skip=1 seek=2 conv=notrunc,sparse status=none
	verify_finds disk 'partition 1: superblock: it is gone, though a copy at byte 209715200 shows'
	sgdisk -c 1:_empty disk >/dev/null
	assert_equal "$(xfspack verify disk)" 'disk: sound (not checked: partition 1)'
}

@test "labels stay text" {
	truncate -s 4M disk
	sgdisk -n 1 -c $'1:<é&"\033[2J𝄞' disk >/dev/null
	assert_equal "$(xfspack info --json disk | jq -r '.partitions[0].label')" $'<é&"\033[2J𝄞'
	assert_contains "$(xfspack info disk)" '<é&"\x1b[2J𝄞'
	assert_contains "$(xfspack map disk)" '<é&"\x1b[2J𝄞'
	xfspack map --svg disk >map.svg
	assert_contains "$(python3 -c 'import xml.etree.ElementTree as tree
print("".join(tree.parse("map.svg").getroot().itertext()))')" '<é&"\x1b[2J𝄞, linux-generic'
}

@test "writing at an offset into a fixed VHD leaves its footer" {
	mkdir tree
	qemu-img create -q -f vpc -o subformat=fixed,force_size disk 41M
	tail -c 512 disk >footer
	run -1 xfspack build --offset $(((1 << 20) + 512)) --size 40M -o disk tree
	xfspack build -q --offset $(((1 << 20) + 512)) -o disk tree
	tail -c 512 disk | cmp - footer
	xfspack verify --offset $(((1 << 20) + 512)) disk
}
