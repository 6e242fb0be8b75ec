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
