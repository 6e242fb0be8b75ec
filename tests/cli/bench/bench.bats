#!/usr/bin/env bats
# The benchmark's method and report, on tiny inputs. No test looks at a time.

load ../../support/common

TIME='[0-9.]+ s( \([0-9.]+–[0-9.]+\))?'

# stand_in NAME: makes a program of the script on standard input, which the benchmark finds first.
stand_in() {
	mkdir -p bin
	{ echo '#!/bin/bash' && cat; } >"bin/$1"
	chmod +x "bin/$1"
}

bench() {
	mkdir -p root/etc
	seq 1000 >root/etc/numbers
	tar -C root -cf root.tar .
	# The real one would wait for the files of every other test.
	stand_in sync <<<"echo sync >>'$PWD/calls'"
	stand_in mkfs.erofs <<<"[[ \$1 == -V ]] || { [[ ! -e \$2 ]] && echo erofs >>'$PWD/calls'; }"
	PATH=$PWD/bin:$PATH PYTHONPATH=$PROJECT/tools python3 -m bench --debian root.tar \
		--directory 'work here' --xfspack "$XFSPACK_BUILD/xfspack" --tmpfs . --scale 0.001 \
		--series 1 --turns 1 --budget 1000 "$@"
}

# rows PATTERN: counts the rows of the report in which a time of xfspack has the pattern behind it.
rows() {
	grep -cE "^\| [^|]+ \| $TIME \| $1" report
}

@test "the report has a row for each peer, and a chart" {
	bench --series 2 --turns 2 disk >report
	cmp report 'work here/report.md'
	assert_equal "$(rows "[^|]+ \| $TIME \| [0-9.]+ \([0-9.]+–[0-9.]+\) \| 4, 4 \|")" 10
	grep -E '^\|  \|  \| mkfs.erofs \| .* \| (0.5 in each|\*\*0.5 in each: missed\*\*) \|$' report
	assert_equal "$(python3 -c 'import sys, xml.etree.ElementTree as tree
print(*(len(tree.parse(sys.argv[1]).findall("{*}" + tag)) for tag in ("rect", "path")))' \
		'work here/chart.svg')" '22 21'

	# One untimed run and four timed ones, each after a sync and without the old output.
	assert_equal "$(grep -B1 erofs calls | grep -c sync)" 5
}

@test "a tool that exceeds its budget runs once" {
	bench --series 2 --turns 2 --budget 0.000001 verity >report
	assert_equal "$(rows 'build, veritysetup \| .* \| 1, 1 \| .*0.6')" 1
}

@test "the other jobs have their peers" {
	bench --baseline "$XFSPACK_BUILD/xfspack" jobs cold formats >report
	assert_equal "$(rows ".* \| $TIME \| [0-9.]+ \| 1, 1 \|")" 10
	grep 'baseline xfspack | ' report
	assert_equal "$(grep -cE '\| [0-9]+ MiB \| [0-9.]+ \| .*1.05' report)" 4
}

@test "where every tool syncs, the disk's own rate has a row" {
	bench sync >report
	assert_equal "$(rows "(tar cf|cat), sync \| $TIME")" 3
	assert_equal "$(grep -c '| dd of [0-9]* MiB |' report)" 3
}

@test "every other command has a row, and no peer fails" {
	bench commands >report
	assert_equal "$(grep -cE "^\| .* \| [0-9]+, [0-9]+ \| $TIME \| $TIME \| [0-9.]+ \| 1, 1 \|$" report)" 31
}

@test "the serial share has a figure for each phase" {
	(($(nproc) > 1)) || skip "this needs two processors"
	bench serial >report
	assert_equal "$(rows "$TIME( \| [0-9.]+% of [0-9]+%){6} \| ")" 4
}

@test "the sections that mount give their rows, and leave nothing behind" {
	need_kernel
	bench cold-trees reflink scale >report
	assert_equal "$(grep -c '| 1, 1 |' report)" 5
	assert_equal "$(grep -cE '^\| (Tar|Directory) \| .* µs .* MiB' report)" 4
	run -1 grep "$PWD" /proc/mounts
	assert_equal "$(find 'work here' -name '*.img')" ""
}

@test "an image that xfs_repair rejects ends the benchmark" {
	stand_in broken <<-'END'
		[[ $1 == build ]] && echo no image >"${*: -2:1}"
	END
	run -1 bench --xfspack bin/broken disk
	assert_contains "$output" "bench: xfs_repair -n"
}

@test "a failure at the start of a pipeline ends the benchmark" {
	stand_in broken <<-END
		[[ \$* != *'-o - '* ]] || { echo no stream >&2 && exit 1; }
		exec '$XFSPACK_BUILD/xfspack' "\$@"
	END
	run -1 bench --xfspack bin/broken jobs
	assert_contains "$output" "no stream"
}
