# The samples that need no download, run as an ordinary user.

load ../../support/common

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	cp -R "$PROJECT/samples" .
	chmod -R a+rX samples
	export TMPDIR=$PWD
}

@test "embedded.sh makes device nodes and a map that bmaptool accepts" {
	unprivileged samples/embedded.sh samples/rootfs root.img
	bmaptool -q copy root.img flashed.img
	assert_sound flashed.img
	assert_equal "$(db flashed.img 'path /dev/ttyS3' 'print core.mode core.gid' | xargs)" \
		'core.mode = 020660 core.gid = 5'
	assert_equal "$(db_field flashed.img 'path /etc/motd' core.uid)" 0
}

@test "reproducible.sh passes equal trees and explains unequal ones" {
	run -0 unprivileged samples/reproducible.sh cp -RT samples/rootfs
	assert_contains "$output" 'reproducible: '
	# shellcheck disable=SC2016
	run -1 unprivileged samples/reproducible.sh sh -c 'echo "$0" >"$0/build-path"'
	assert_contains "$output" build-path
}

@test "microvm.sh turns a container into a qcow2 disk that runs its entry point" {
	umoci init --layout layout
	umoci new --image layout:sample
	umoci insert --rootless --image layout:sample samples/rootfs /
	# shellcheck disable=SC2016
	umoci config --image layout:sample --config.env "WORD=it's \$HOME" --config.workingdir /etc \
		--config.entrypoint sh --config.entrypoint -c --config.cmd 'echo "$WORD in $PWD"'
	chmod -R a+rX layout
	unprivileged samples/microvm.sh oci:layout:sample disk.qcow2
	qemu-img convert -f qcow2 disk.qcow2 disk.raw
	assert_sound disk.raw
	grub-fstest disk.raw cmp '(loop0)/etc/motd' samples/rootfs/etc/motd
	assert_equal "$(db_field disk.raw 'path /sbin/microvm-init' core.mode)" 0100755
	xfspack cat disk.raw sbin/microvm-init >init
	assert_equal "$(sh init)" "it's \$HOME in /etc"
}

@test "ab-update.sh prints the size of deltas that turn slot A into a slot B that verifies" {
	cp -R samples/rootfs old
	head -c 3M /dev/urandom >old/usr/large
	cp -a old new
	echo update >new/etc/added
	run -0 unprivileged samples/ab-update.sh old new out
	local size
	size=$(cat out/*.delta | wc -c)
	assert_contains "$output" "delta: $size bytes"
	((size < 8192))
	# xdelta3 would also find the data if it had moved.
	(($(cmp -l out/a.img out/b.img | head -n 9000 | wc -l) < 8192))

	xdelta3 -d -s out/a.img out/img.delta slot
	xdelta3 -d -s out/a.verity out/verity.delta hashes
	veritysetup verify slot hashes "$(<out/b.roothash)"
	assert_sound slot
	assert_equal "$(grub-fstest slot cat '(loop0)/etc/added')" update
}
