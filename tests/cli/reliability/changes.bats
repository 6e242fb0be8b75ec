#!/usr/bin/env bats
# A source changes before each read in turn. The image is that of the source as it was before or
# after, or there is an error.

load ../../support/common
load ../../support/faults

# sweep_change COMMAND [BUILD_ARGUMENT]...
sweep_change() {
	mkdir -p original/d outside
	seq 30000 >original/d/file
	echo private >outside/file
	find original -exec touch -d @1000 {} +
	sweep --prepare 'rm -rf tree && cp -a original tree' pread64,statx,openat64 \
		"run $1" "${BUILD[@]}" --mtime 0 "${@:2}" tree
}

@test "a file grows" {
	sweep_change 'echo more >>tree/d/file' --dedupe
	assert_reported 'tree/d/file: changed while it was being read'
}

@test "a file shrinks" {
	sweep_change 'truncate -s 5 tree/d/file' --sparse never
	assert_reported 'tree/d/file: changed while it was being read'
}

@test "a file is overwritten at both ends, and keeps its size" {
	sweep_change 'printf x 1<>tree/d/file; printf x | dd of=tree/d/file bs=1 seek=160000 conv=notrunc status=none'
	assert_reported 'tree/d/file: changed while it was being read'
}

@test "a file disappears" {
	sweep_change 'rm tree/d/file'
	assert_reported 'tree/d/file: disappeared while it was being read'
}

@test "a FIFO takes a file's place" {
	sweep_change 'mkfifo tree/fifo && mv tree/fifo tree/d/file' --exclude fifo
	assert_reported 'tree/d/file: changed while it was being read'
}

@test "a symlink that leads out of the source takes a directory's place" {
	sweep_change 'rm -r tree/d && ln -s ../outside tree/d'
	assert_reported 'changed while it was being read'
}

@test "an archive that is read in place is cut short" {
	make_source
	sweep --prepare 'tar -C tree -cf tree.tar large' read,pread64 'run truncate -s 9000 tree.tar' \
		"${BUILD[@]}" tree.tar
	assert_reported 'tree.tar: changed while it was being read'
}

@test "an image is written to" {
	make_source
	xfspack build -q -o original.qcow2 tree
	sweep --prepare 'cp original.qcow2 source.qcow2 && touch -d @1000 source.qcow2' pread64 \
		'run printf x >>source.qcow2' "${BUILD[@]}" source.qcow2
	assert_reported 'source.qcow2: changed while it was being read'
}
