#!/usr/bin/env bats
# Each allocation fails in turn, those of the libraries too.

load ../../support/common
load ../../support/faults

@test "with a directory and rules" {
	make_source
	printf '%s\n' '/dev/tty c 600 ann 0 4 0 0 1 2' '/link f 600 0 0' '|xattr cap_kill+p' >table
	printf '%s\n' empty '*.o' >list
	sweep allocations ENOMEM "${BUILD[@]}" --device-table table --exclude-from list --id-offset 5 \
		--exclude-xattr 'user.*' --dedupe tree tree
	assert_reported 'out of memory'
}

# libselinux 3.4 uses one of its own allocations unchecked. Those of libc and PCRE for it do fail.
@test "with labels" {
	mkdir -p tree/etc
	printf '%s\n' '/.* a:b:c' '/etc(/.*)? a:b:d' >contexts
	printf '/e.c a:b:e\r\n' >contexts.local
	sweep --spare libselinux allocations ENOMEM "${BUILD[@]}" --file-contexts contexts tree
	assert_reported 'out of memory'
}

@test "with a compressed archive from a pipe, into qcow2" {
	make_source
	tar -C tree --format=pax --acls -czf tree.tgz .
	sweep --input tree.tgz allocations ENOMEM "${BUILD[@]}" --format qcow2 -
	assert_reported 'out of memory'
}

@test "into each other format" {
	mkdir tree
	for variant in 'qcow2 --compress zlib' vhd vmdk simg zstd; do
		# shellcheck disable=SC2086
		sweep allocations ENOMEM "${BUILD[@]}" --format $variant tree
		assert_reported 'out of memory'
	done
}

@test "with bzip2, lzip and compress" {
	make_source
	tar -C tree -cf tree.tar .
	{ bzip2 -1 <tree.tar && lzip -0 <tree.tar && compress <tree.tar; } >parts
	sweep allocations ENOMEM "${BUILD[@]}" parts
	assert_reported 'out of memory'
}

@test "with a container image" {
	make_source
	tar -C tree -cf layer.tar .
	echo '{"rootfs":{"diff_ids":["sha256:'"$(sha256sum layer.tar | cut -c-64)"'"]}}' >config.json
	echo '[{"Config":"config.json","Layers":["layer.tar"]}]' >manifest.json
	tar -cf image.tar manifest.json config.json layer.tar
	sweep allocations ENOMEM "${BUILD[@]}" docker-archive:image.tar
	assert_reported 'out of memory'
}

@test "with an image that has shared blocks, and gives its label" {
	make_source
	cp tree/large tree/copy
	xfspack build -q --dedupe --label first -o source.qcow2 tree
	sweep allocations ENOMEM "${BUILD[@]}" source.qcow2
	assert_reported 'out of memory'
}

@test "with a base" {
	make_source
	xfspack build -q --log-fill zero -o base.simg tree
	mv tree/large tree/renamed
	sweep allocations ENOMEM "${BUILD[@]}" --log-fill zero --base base.simg tree
	assert_reported 'out of memory'
}

# libarchive 3.6 uses two of its own allocations unchecked when it opens a manifest.
@test "with the rules for one source, and those for rootless trees" {
	mkdir -p tree/etc
	echo ann:x:1000:1000::/: >tree/etc/passwd
	echo target >tree/link
	setfattr -n user.containers.override_stat -v 5:6:777:symlink tree/link
	setfacl -m u:7:r tree/etc/passwd
	printf '%s\n' '#mtree' './fifo type=fifo uname=ann' >spec
	sweep --spare libarchive allocations ENOMEM "${BUILD[@]}" --xattr-owners --mtime 0 \
		--id-map 0:1:4000000000 tree --to /a/b --chown ann:0 --chmod go= file:spec mtree:spec
	assert_reported 'out of memory'
}

@test "with a disk of every kind of partition" {
	mkdir -p tree/{efi,etc}
	echo loader | tee tree/efi/loader tree/etc/fstab >ready
	sweep allocations ENOMEM "${DISK[@]}" --part /efi --part / --part image:ready,verity \
		--part empty,size=1M --boot-code ready tree
	assert_reported 'out of memory'
}

@test "with a hash tree" {
	mkdir tree
	sweep --also out/hashes allocations ENOMEM "${BUILD[@]}" --verity out/hashes tree
	assert_reported 'out of memory'
}

@test "a thread that cannot be started changes nothing" {
	make_source
	sweep --all-at-once pthread_create EAGAIN "${BUILD[@]}" -j4 tree
	assert_equal "$output" 'built 1, stopped 0'
}
