#!/usr/bin/env bats
# The commands that read an image, with each allocation, read and write failing in turn.

load ../../support/common
load ../../support/faults

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	make_source
	xfspack build -q --log-fill zero -o image.vmdk tree
}

# sweep_reader COMMAND...: libarchive 3.6 uses some of its own allocations unchecked.
sweep_reader() {
	sweep --reading --spare libarchive allocations ENOMEM xfspack "$@"
	assert_reported 'out of memory'
	sweep --reading reads,opens EIO xfspack "$@"
	assert_reported 'Input/output error'
}

@test "export" {
	sweep_reader export image.vmdk
	sweep --reading writes ENOSPC xfspack export image.vmdk
	assert_contains "$output" 'built 0'
}

@test "manifest" {
	sweep_reader manifest -j1 image.vmdk
	assert_refused 1 'No space left' sh -c 'xfspack manifest image.vmdk >/dev/full'
}

@test "extract" {
	sweep_reader extract -j1 --strict image.vmdk out/tree
	sweep --reading writes,linkat ENOSPC xfspack extract -j1 --strict image.vmdk out/tree
	assert_reported 'No space left on device'
}

@test "verify of a disk with FAT and a hash tree" {
	mkdir -p small/efi
	echo loader >small/efi/loader
	echo ready >ready
	local -a parts=(--part '/efi,size=3M' --part 'raw:ready,type=root-arm64,verity')
	xfspack disk -q "${parts[@]}" -o disk.simg small
	sweep_reader verify "${parts[@]}" disk.simg small
}
