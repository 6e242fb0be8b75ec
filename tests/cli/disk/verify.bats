#!/usr/bin/env bats
# verify on whole disks, and on hash trees.

load ../../support/common
load ../../support/trees
load disk

PARTS=(--arch arm64 --part '/efi,uuid=1A2B-3C4D' --part '/,verity' --part '/var,label=data,uuid=random'
	--part image:ready --part 'empty,size=1M' --boot-code boot)

make_disk() {
	seq 50000 >ready
	echo boot >boot
	xfspack disk --json -o "${1:-disk.img}" "${PARTS[@]}" tree >summary.json
}

# flip FILE OFFSET
flip() {
	printf '\245' | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

offset_of() {
	jq ".partitions[$1 - 1] | .offset + ${2:-0}" summary.json
}

@test "a disk equals its sources, raw and in a format" {
	local disk
	for disk in disk.img disk.qcow2; do
		make_disk "$disk"
		run -0 xfspack verify "$disk" "${PARTS[@]}" tree
		assert_contains "$output" 'equal to its sources'
	done
	xfspack disk -q -o disk.img tree
	xfspack verify -q disk.img tree
	xfspack verify -q --partition 2 disk.img --exclude '/efi/*' tree
	assert_refused 1 'it has 2 partitions, not 1' xfspack verify disk.img --part / tree
	assert_refused 2 'whole disk' xfspack verify --partition 2 disk.img --part / tree
}

@test "a difference in any partition is found, with its path in the whole tree" {
	make_disk
	echo changed | tee tree/efi/EFI/BOOT/BOOTX64.EFI tree/etc/motd tree/var/lib/db ready >boot
	run -1 xfspack verify disk.img "${PARTS[@]}" tree
	local text
	for text in /efi/EFI/BOOT/BOOTX64.EFI: /etc/motd: /var/lib/db: 'data of partition 5' 'boot code'; do
		assert_contains "$output" "$text"
	done
}

@test "what the options name in the table is compared" {
	xfspack disk -q -o disk.img --part /efi --part / tree
	run -1 xfspack verify disk.img --arch x86 --part /efi,uuid=1111-2222,size=40M --part /,label=other tree
	local text
	for text in 'uuid of partition 1' 'size of partition 1' 'type of partition 2' 'label of partition 2'; do
		assert_contains "$output" "$text"
	done
	run -1 xfspack verify disk.img --part /,label=a --part /efi tree
	assert_contains "$output" 'content of partition 1: vfat in the image, xfs in the source'
}

@test "damage to FAT, to a sealed partition's free space or to its hash tree is found" {
	make_disk good.img
	local offset text
	while read -r offset text; do
		cp good.img disk.img
		flip disk.img "$offset"
		run -1 xfspack verify disk.img
		assert_contains "$output" "$text"
	done <<-END
		$(offset_of 1 '40 * 512') partition 1:
		$(offset_of 2 '.size - 1') of the data does not have its hash
		$(offset_of 3 9000) of the tree does not have its hash
		$(offset_of 3 4100) does not give the UUIDs
	END
}

@test "--verity takes our trees and those of veritysetup, and gives the root hash" {
	local hash
	hash=$(xfspack build --json -o root.img --verity ours tree | jq -r .root_hash)
	assert_equal "$(xfspack verify --json --verity ours root.img tree | jq -r .root_hash)" "$hash"
	hash=$(veritysetup format --data-block-size 1024 --hash-block-size 512 --salt - root.img theirs | awk '/^Root/ {print $3}')
	assert_contains "$(xfspack verify --verity theirs root.img)" "root hash $hash"
	veritysetup format --data-blocks 100 root.img short
	veritysetup format --hash sha512 root.img other
	head -c 9000 ours >truncated
	local tree text
	while read -r tree text; do
		run -1 xfspack verify --verity "$tree" root.img
		assert_contains "$output" "$text"
	done <<-END
		short it covers only 409600
		other not of format 1 with SHA-256
		truncated but has 9000
		root.img no verity superblock
	END
	flip root.img 20000000
	run -1 xfspack verify --verity ours root.img
	assert_contains "$output" 'the block at offset 19996672 of the data'
}
