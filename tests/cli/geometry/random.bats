#!/usr/bin/env bats
# A few cases of the property tests. `make soak` runs many.

load ../../support/common

@test "random trees, geometries, sources and outputs pass xfs_repair, verify and the kernel" {
	need_kernel
	run -0 python3 "$SUPPORT/random_images.py" --seed 44 --cases 16 --jobs 1
	assert_contains "$output" " 0 failed"
	[[ $output != *" 0 mounted"* && $output == *" full"* ]]
}

@test "random disks pass the judges of their table and of each partition" {
	need_kernel
	run -0 python3 "$SUPPORT/random_disks.py" --seed 7 --cases 3 --jobs 1
	assert_contains "$output" " 0 failed"
}

@test "a failed case prints its seed" {
	printf '#!/bin/sh\necho xfs_repair version 6.1.0\n[ "$*" = -V ]\n' >repair
	chmod +x repair
	XFS_REPAIR=$PWD/repair run -1 python3 "$SUPPORT/random_images.py" --seed 7 --cases 1 --no-mount
	assert_contains "$output" "seed 7 failed"
}
