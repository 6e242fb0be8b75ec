#!/usr/bin/env bats
# dm-verity hash trees, as veritysetup judges them.

load ../../support/common
load ../../support/trees
load disk

@test "veritysetup makes the same tree, for every block and sector size" {
	head -c 3000001 /dev/urandom >tree/data
	local options hash
	local -a words
	for options in '-j 1' '-j 4 --size 300M' '-s size=512' '-b size=1024' '-b size=16k -s size=16k' '--uuid random'; do
		read -ra words <<<"$options"
		hash=$(xfspack build --json -o root.img --verity root.verity "${words[@]}" tree | jq -r .root_hash)
		assert_sound root.img
		veritysetup dump root.verity >header
		rm -f theirs
		veritysetup format --salt "$(awk '/^Salt/ {print $2}' header)" --uuid "$(awk '/^UUID/ {print $2}' header)" \
			--data-block-size "$(awk '/^Data block size/ {print $4}' header)" root.img theirs | grep -F "$hash"
		cmp theirs root.verity
	done
}

@test "a stream and a file give the same image and tree, and other content another salt" {
	xfspack build -q -o root.img --verity file.verity --mtime 0 tree
	xfspack build -q -o - --verity pipe.verity --mtime 0 tree | cmp - root.img
	cmp file.verity pipe.verity
	echo TREE/ETC/MOTD >tree/etc/motd
	xfspack build -q -o root.img --verity other.verity --mtime 0 tree
	[[ $(veritysetup dump file.verity | grep Salt) != "$(veritysetup dump other.verity | grep Salt)" ]]
}

@test "a sealed image has the least log" {
		xfspack plan --json --size 2G --verity unused tree | jq -e '.geometry.log_blocks < 2048'
	xfspack plan --json --size 2G tree | jq -e '.geometry.log_blocks == 16384'
}

@test "a slot that is flashed over noise verifies" {
	local hash
	hash=$(xfspack build --json -o root.img --size 40M --bmap root.bmap --verity root.verity tree | jq -r .root_hash)
	assert_equal "$(awk '/BlocksCount/ {print $2}' root.bmap | xargs)" '10240 10240'
	head -c 50M /dev/urandom >disk.img
	echo 'start=2048' | sfdisk -q disk.img
	hash=$(xfspack build --json -o disk.img --offset 1M --size 40M --verity root.verity tree | jq -r .root_hash)
	cut_out disk.img 1 slot.img
	veritysetup verify slot.img root.verity "$hash"
}

@test "the verity key adds a hash partition, and the root hash gives both UUIDs" {
	head -c 70000 /dev/urandom >ready
	xfspack disk --json -o disk.img --arch x86-64 --part /,verity --part image:ready,verity,type=usr \
		--part /var tree >summary.json
	assert_sound_table disk.img
	assert_equal "$(jq -r '.partitions[].type' summary.json | xargs)" \
		'root-x86-64 root-x86-64-verity usr-x86-64 usr-x86-64-verity var'
	assert_equal "$(jq -r .root_hash summary.json)" "$(jq -r '.partitions[0].root_hash' summary.json)"
	local number hash
	for number in 1 3; do
		hash=$(jq -r ".partitions[$number].root_hash" summary.json)
		assert_contains "$(table disk.img '.uuid | ascii_downcase' | tr -d ' -')" "$hash"
		cut_out disk.img "$number" data.img
		cut_out disk.img $((number + 1)) hash.img
		veritysetup verify data.img hash.img "$hash"
	done
	xfspack disk -q -o - --arch x86-64 --part /,verity --part image:ready,verity,type=usr \
		--part /var tree | cmp - disk.img
}

@test "what verity cannot cover is refused" {
	assert_refused 2 'external log' xfspack build -o root.img --verity v -l logdev=log tree
	assert_refused 2 'cannot grow' xfspack build -o root.img --verity v --grow-to 1G tree
	assert_refused 2 'cannot hold both' xfspack build -o root.img --verity root.img tree
	assert_refused 2 'root hash gives the partuuid' xfspack disk -o d --part /,verity,partuuid=random tree
	assert_refused 2 'verity is for XFS' xfspack disk -o d --part /efi,verity --part / tree
	assert_refused 2 'cannot grow' xfspack disk -o d --part /,verity,grow-to=1G tree
}

@test "a ready XFS is hashed in blocks of its own sectors, so that it mounts" {
	local size hash
	for size in 512 4096; do
		xfspack build -q -o ready.img -s "size=$size" tree
		hash=$(xfspack disk --json -o disk.img --part image:ready.img,verity | jq -r '.partitions[0].root_hash')
		cut_out disk.img 1 data.img
		cut_out disk.img 2 hash.img
		assert_equal "$(veritysetup dump hash.img | awk '/^Data block size/ {print $4}')" "$size"
		veritysetup verify data.img hash.img "$hash"
	done
}

@test "two sealed partitions never share a UUID" {
	seq 5000 >a
	cp a b
	assert_refused 1 'partition 3 (image:b): it equals partition 1' \
		xfspack disk -o disk.img --part image:a,verity --part image:b,verity
	[[ ! -e disk.img ]]
	echo more >>b
	xfspack disk -q -o disk.img --part image:a,verity --part image:b,verity
}
