# A stream has the file's bytes, and never fails silently.

load ../../support/common
load ../../support/delivery

setup_file() {
	make_tree
	export IMAGE=$BATS_FILE_TMPDIR/file.img
	xfspack build -q -o "$IMAGE" "$TREE"
}

on_terminal() {
	TERM=xterm python3 "$SUPPORT/on_terminal.py" "$@"
}

@test "a pipe, by any name, gets the file's bytes and no summary" {
	set -o pipefail
	xfspack build --sync -o - "$TREE" | cmp - "$IMAGE"
	xfspack build -o /dev/stdout "$TREE" | cmp - "$IMAGE"
	xfspack build -q -o /dev/fd/5 "$TREE" 5>&1 | cmp - "$IMAGE"
}

@test "a FIFO is written to and not replaced" {
	mkfifo fifo
	cmp fifo "$IMAGE" 3>&- &
	xfspack build -q -o fifo "$TREE"
	wait $!
	[[ -p fifo ]]
}

@test "a redirected file is written from its position" {
	xfspack build -o - "$TREE" >new
	cmp new "$IMAGE"
	(($(stat -c '%b * 512 < %s' new)))

	{ printf head && xfspack build -o - "$TREE" && printf tail; } >framed
	cmp framed <(printf head && cat "$IMAGE" && printf tail)

	printf head >appended
	xfspack build -o - "$TREE" >>appended
	cmp appended <(printf head && cat "$IMAGE")

	noise used 8
	xfspack build -o - "$TREE" 1<>used
	cmp used "$IMAGE"
}

@test "the path of a descriptor is written through and not replaced" {
	noise used 80
	ln used same
	xfspack build -q -o /dev/fd/5 "$TREE" 5<>used
	cmp same "$IMAGE"
}

@test "a character device takes a stream" {
	need_root
	mknod null c 1 3
	mknod full c 1 7
	(: >null) || cannot_run 'needs a TMPDIR that allows devices'
	xfspack build -q -o null "$TREE"
	[[ -c null ]]
	assert_refused 1 'full: cannot write: No space left' xfspack build -o full "$TREE"
}

# shellcheck disable=SC2016
@test "a closed pipe is the signal or an error" {
	run -141 bash -o pipefail -c 'env --default-signal=PIPE xfspack build -o - "$TREE" | true'
	assert_refused 1 'standard output: cannot write: Broken pipe' \
		bash -o pipefail -c 'env --ignore-signal=PIPE xfspack build -o - "$TREE" | true'
}

@test "a signal ends a stream whose reader has stalled" {
	mkfifo fifo
	env --default-signal xfspack build -o fifo "$TREE" 3>&- &
	local writer=$! result=0
	{
		head -c 1 >/dev/null
		kill -TERM $writer
		wait $writer || result=$?
	} <fifo
	assert_equal $result 143
}

@test "a terminal never gets an image" {
	for name in - /dev/stdout /dev/stderr; do
		run -2 on_terminal xfspack build -o $name "$TREE"
		assert_contains "$output" 'is a terminal'
		((${#output} < 100))
	done
}

@test "the scan shows a percentage, since it counts parts of files too" {
	mkdir one
	truncate -s 1M one/file
	# Each line takes longer to draw than the pause between two, so the first four all show.
	ASAN_OPTIONS=${ASAN_OPTIONS:-}:detect_leaks=0 run -0 on_terminal \
		strace -o calls -e inject=write:delay_exit=100000:when=1..4 xfspack plan one
	assert_contains "$output" $'\rScanning: 0%\e[K'
}

@test "progress shows on a terminal only, and is cleared before any other line" {
	run -0 on_terminal xfspack build -o a.img "$TREE"
	[[ $output == $'\rReading: '*$'\r\e[K'[[:alnum:]]* ]]

	echo 'not an archive' >junk
	run -1 on_terminal xfspack build -o a.img "$TREE" junk
	assert_contains "$output" $'\r\e[Kxfspack: junk'

	run -0 on_terminal xfspack build -q -o a.img "$TREE"
	assert_equal "$output" ''
	run -0 xfspack build -o a.img "$TREE"
	[[ $output != *$'\r'* ]]
}

@test "the library writes the same bytes through a callback, and reports its failure" {
	set -o pipefail
	write_callback "$TREE" 1000000000 | cmp - "$IMAGE"
	assert_refused 1 'the output: cannot write: Disk quota exceeded' write_callback "$TREE" 1000000
}

@test "a pipe gets its zeros also where they cannot be spliced" {
	set -o pipefail
	xfspack build -q --size 100M -o a.img "$TREE"
	traced --trace=vmsplice xfspack build -q --size 100M -o - "$TREE" | cmp - a.img
	grep -q 'vmsplice.* = [1-9]' "$BATS_TEST_TMPDIR/.trace"
	traced --trace=vmsplice --inject=vmsplice:error=EPERM xfspack build -q --size 100M -o - "$TREE" |
		cmp - a.img
}
