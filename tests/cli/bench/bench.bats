#!/usr/bin/env bats
# The benchmark's report, on tiny inputs. No test looks at a time.

load ../../support/common

bench() {
	mkdir -p root/etc
	seq 1000 >root/etc/numbers
	tar -C root -cf root.tar .
	PYTHONPATH=$PROJECT/tools python3 -m bench --debian root.tar --directory 'work here' \
		--tmpfs . --scale 0.001 --turns 2 --rounds 2 "$@"
}

@test "the report has a row for each tool, and a chart" {
	bench --xfspack "$XFSPACK_BUILD/xfspack" disk >report
	cmp report 'work here/report.md'
	assert_equal "$(grep -c '| xfspack | [0-9.]* s | 4 | [0-9]* MiB |' report)" 7
	grep -E '^\|  \| gzip -dc \| .* \| [0-9.]+ \| [0-9.]+ to [0-9.]+ \| ≤ 0.60, (met|\*\*missed\*\*) \|$' report
	assert_equal "$(python3 -c 'import sys, xml.etree.ElementTree as tree
print(len(tree.parse(sys.argv[1]).findall("{*}rect")))' 'work here/chart.svg')" 15
}

@test "each format has its peer's time and size" {
	bench --xfspack "$XFSPACK_BUILD/xfspack" --turns 1 --rounds 1 formats >report
	assert_equal "$(grep -cE '\| ≤ [0-9.]+, .* \| [0-9]+ MiB \| [0-9.]+, (met|\*\*missed\*\*) \|$' report)" 5
}

@test "verity has its peer's time" {
	bench --xfspack "$XFSPACK_BUILD/xfspack" --turns 1 --rounds 1 verity >report
	grep -E 'veritysetup format .* ≤ 0.6' report
}

@test "the sections that mount give their rows, and leave nothing mounted" {
	need_kernel
	bench --xfspack "$XFSPACK_BUILD/xfspack" --turns 1 cold reflink >report
	assert_equal "$(grep -c '| [0-9.]* s | 2 |' report)" 12
	run -1 grep "$PWD" /proc/mounts
}

@test "the two sizes of a tree take turns, and leave no image behind" {
	need_kernel
	bench --xfspack "$XFSPACK_BUILD/xfspack" --turns 1 scale >report
	assert_equal "$(grep -c '| 2,000 | .* | 6 | .*% to [-+][0-9]*% |' report)" 4
	run -1 grep "$PWD" /proc/mounts
	assert_equal "$(find 'work here' -name '*.img')" ""
}

@test "an image that xfs_repair rejects ends the benchmark" {
	cat >broken <<-'END'
		#!/bin/bash
		[[ $1 == build ]] && echo no image >"${*: -2:1}"
	END
	chmod +x broken
	run -1 bench --xfspack broken disk
	assert_contains "$output" "bench: xfs_repair -n"
}
