#!/usr/bin/env bats
# Frames and blocks are decompressed side by side. Images and errors are those of one thread.

load ../../support/common
load ../../support/delivery
load ../../support/faults
load archive

KINDS=(pzstd zstd xz bzip2 pbzip2 lzip bgzf)

# in_pieces SIZE COMMAND: compresses each piece of the standard input by itself.
in_pieces() {
	split --bytes "$1" --filter "$2"
}

# Files that do not compress, so that there are many runs, and zeros, which fill the queue.
setup_file() {
	cd "$BATS_FILE_TMPDIR" || return
	mkdir tree
	python3 -c 'import random, sys; sys.stdout.buffer.write(random.Random(1).randbytes(1600000))' |
		split --bytes 100000 - tree/
	truncate -s 3M tree/am0
	tar -C tree --sort=name --mtime=@0 --owner=a:0 --group=a:0 --mode=755 -cf plain .
	pack plain.img plain
	pzstd -q -1 -p2 <plain >./pzstd
	in_pieces 30000 zstd <plain >./zstd
	xz -0 -T2 --block-size=200000 <plain >./xz
	in_pieces 300000 'bzip2 -1' <plain >./pbzip2
	bzip2 -1 <plain >./bzip2
	lzip -0 --member-size=100000 <plain >./lzip
	python3 "$SUPPORT/bgzf.py" <plain >./bgzf
}

# threads_for ARGUMENT...: how many a plan starts.
threads_for() {
	traced --trace=/clone xfspack plan "$@" >/dev/null
	grep -c CLONE_THREAD .trace || true
}

# assert_refused_alike TEXT FILE: with the same member and cause, from a file and from a pipe.
assert_refused_alike() {
	run -1 xfspack plan -j1 "$2"
	assert_contains "$output" "$1"
	local message=${output#"xfspack: $2: "}
	# These two can only tell how far they had read.
	[[ $message != *' '@(xz|gzip)' data is damaged'* ]] || message=${message%% near or before*}
	assert_refused 1 "$message" xfspack plan -j2 "$2"
	assert_refused 1 "${message%% near or before*}" xfspack plan -j8 - < <(cat "$2")
}

@test "the image is that of the plain tar, from a file or a pipe" {
	local from=$BATS_FILE_TMPDIR
	for kind in "${KINDS[@]}"; do
		for jobs in 1 2 8; do
			assert_packs_as "$from/plain.img" -j$jobs "$from/$kind"
		done
		assert_packs_as "$from/plain.img" -j3 - < <(cat "$from/$kind")
	done
}

@test "threads start only for further frames, and as many as --jobs allows" {
	local from=$BATS_FILE_TMPDIR one
	zstd <"$from/plain" >single
	one=$(threads_for -j2 single)
	for kind in zstd bzip2 pbzip2 lzip bgzf; do
		assert_equal "$kind $(threads_for -j2 "$from/$kind")" "$kind $((one + 1))"
	done
	(($(threads_for -j2 "$from/xz") > one && $(threads_for -j2 "$from/xz") <= one + 2))
	assert_equal "$(threads_for -j1 "$from/xz") $(threads_for -j1 "$from/zstd")" '0 0'
}

@test "the frames end exactly where padding or another part begins" {
	local from=$BATS_FILE_TMPDIR
	mkdir more
	for kind in "${KINDS[@]}"; do
		cp "$from/$kind" more/inner
		tar -cf more.tar more
		pack both.img "$from/plain" more.tar
		cat "$from/$kind" "$from/$kind" <(head -c 512 /dev/zero) "$from/$kind" more.tar >parts
		assert_packs_as both.img -j3 parts
	done
}

@test "a frame that is large, or has a large window, is streamed between the others" {
	mkdir tree
	head -c 19M /dev/urandom >tree/random
	truncate -s 70M tree/zeros
	tar -C tree --sort=name -cf plain .
	pack plain.img plain
	{
		head -c 1M | in_pieces 100K zstd
		head -c 17M | zstd -1
		head -c 100K | zstd --long=30
		head -c 800K | in_pieces 100K zstd
		in_pieces 40M zstd
	} <plain >frames
	assert_packs_as plain.img -j3 frames
}

@test "a long gzip stream is decoded ahead, also from a pipe that pauses, and if calls fail" {
	mkdir tree
	python3 -c 'import random, sys; sys.stdout.buffer.write(random.Random(1).randbytes(8000000))' |
		base64 >tree/letters
	tar -C tree -cf plain .
	pack plain.img plain
	gzip -1 <plain >long
	zstd <plain >single
	(($(threads_for -j2 long) > $(threads_for -j2 single) + 1))
	assert_packs_as plain.img -j3 long
	in_pieces 2500000 'cat && sleep 0.05' <long | assert_packs_as plain.img -j3 -
	sweep pthread_create EAGAIN "${BUILD[@]}" -j2 long
	assert_contains "$output" 'stopped 0'
}

@test "damage in the middle" {
	for kind in "${KINDS[@]}"; do
		cp "$BATS_FILE_TMPDIR/$kind" damaged
		flip_bit damaged 1350000
		assert_refused_alike ' is damaged' damaged
	done
}

@test "a cut in the middle" {
	for kind in "${KINDS[@]}"; do
		head -c 1350000 "$BATS_FILE_TMPDIR/$kind" >short
		assert_refused_alike 'data is truncated at offset 1350000' short
	done
}

@test "a window past the limit in the middle" {
	{ cat "$BATS_FILE_TMPDIR/zstd" && echo | zstd --long=31 && cat "$BATS_FILE_TMPDIR/zstd"; } >wide
	assert_refused_alike 'memory limit of 1 GiB' wide
}

@test "an error in the archive does not wait for a writer that has stalled" {
	head -c 1400000 "$BATS_FILE_TMPDIR/plain" >bad
	flip_bit bad $((512 + 4 * 100864))
	{ head -c 300K | zstd && zstd; } <bad >frames
	xz -0 -T2 --block-size=2M <bad >blocks
	for input in frames blocks; do
		mkfifo "$input.pipe"
		exec {writer}<>"$input.pipe"
		head -c -100 "$input" >"$input.pipe" {writer}>&- &
		assert_refused 1 'tar header at offset 403968' timeout 60 xfspack plan -j3 - <"$input.pipe"
		exec {writer}>&-
	done
}

@test "a writer that pauses in the middle of a frame" {
	for kind in zstd xz bzip2 lzip; do
		in_pieces 700000 'cat && sleep 0.05' <"$BATS_FILE_TMPDIR/$kind" |
			assert_packs_as "$BATS_FILE_TMPDIR/plain.img" -j3 -
	done
}

@test "failing calls give the right image or an error" {
	local from=$BATS_FILE_TMPDIR
	sweep pthread_create EAGAIN "${BUILD[@]}" -j4 "$from/zstd"
	assert_contains "$output" 'stopped 0'
	sweep pthread_create EAGAIN "${BUILD[@]}" -j4 "$from/xz"
	assert_reported 'out of memory or threads; try --jobs 1'
	# A sanitizer ends the process if libc cannot allocate while a thread starts. libarchive may
	# exit if it cannot, which leaves threads unjoined.
	export TSAN_OPTIONS=${TSAN_OPTIONS:-}:report_thread_leaks=0
	for kind in zstd xz; do
		sweep --spare libc.so --step 29 allocations,pread64 ENOMEM "${BUILD[@]}" -j3 "$from/$kind"
		assert_reported 'out of memory'
	done
}
