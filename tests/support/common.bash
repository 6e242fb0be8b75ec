# What every command test shares. Each test starts in an empty directory of its own.

bats_require_minimum_version 1.5.0

PROJECT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
SUPPORT=$PROJECT/tests/support
: "${XFSPACK_BUILD:=$PROJECT/build}"
export SUPPORT PYTHONDONTWRITEBYTECODE=1
export PATH=$XFSPACK_BUILD:$XFSPACK_BUILD/tests/programs:/usr/bin:$PATH:/usr/sbin:/sbin
unset SOURCE_DATE_EPOCH NO_COLOR
umask 022

setup() {
	cd "$BATS_TEST_TMPDIR" || return
}

teardown() {
	release_mounts
}

fail() {
	printf '%s\n' "$@" >&2
	return 1
}

# Skips the test with a reason, or fails it where XFSPACK_NO_SKIP forbids skipping.
cannot_run() {
	[[ -z ${XFSPACK_NO_SKIP:-} ]] || fail "cannot run: $1" || return
	skip "$1"
}

need_root() {
	((EUID == 0)) || cannot_run "needs root"
}

can_mount() {
	((EUID == 0)) && losetup -f >/dev/null 2>&1 &&
		{ grep -qw xfs /proc/filesystems || modprobe xfs 2>/dev/null; }
}

# For tests and setup. bats cannot skip from setup_file, which asks can_mount instead.
need_kernel() {
	can_mount || cannot_run "needs root, loop devices and XFS in the kernel"
}

assert_equal() {
	[[ $1 == "$2" ]] || fail "expected: $2" "actual:   $1"
}

assert_contains() {
	[[ $1 == *"$2"* ]] || fail "expected to find: $2" "in: $1"
}

# assert_refused STATUS TEXT COMMAND...: it ends with STATUS and one line of error that holds TEXT.
assert_refused() {
	local expected=$1 text=$2 actual=0 message
	shift 2
	message=$("$@" 2>&1 >/dev/null) || actual=$?
	[[ $actual == "$expected" ]] || fail "exit status $actual, not $expected: $message" || return
	[[ $message != *$'\n'* ]] || fail "more than one line: $message" || return
	assert_contains "$message" "$text"
}

# assert_sound IMAGE [XFS_REPAIR_OPTION]...
assert_sound() {
	local report
	report=$(xfs_repair -n -f "${@:2}" "$1" 2>&1) || fail "xfs_repair rejects $1:" \
		"$(grep -Ev '^(Phase| +- |Cannot get host|Repair may fail|the image and)' <<<"$report" | head -n 20)"
}

# db IMAGE COMMAND...: what xfs_db prints for the commands.
db() {
	local image=$1 command arguments=()
	for command in "${@:2}"; do arguments+=(-c "$command"); done
	xfs_db -r "${arguments[@]}" "$image"
}

# db_field IMAGE STRUCTURE FIELD, as in: db_field a.img 'sb 0' agcount
db_field() {
	db "$1" "$2" "print $3" | sed 's/^[^=]*= //'
}

# Linux writes past its log buffers, and damages its own memory, when the log stripe unit is not
# a power of two. No test may mount such an image.
assert_safe_to_mount() {
	local unit
	unit=$(db_field "$1" 'sb 0' logsunit)
	(((unit & (unit - 1)) == 0)) || fail "a log stripe unit of $unit bytes is unsafe to mount"
}

# mount_unrepaired IMAGE DIRECTORY [OPTIONS]: for features that the installed xfs_repair lacks.
mount_unrepaired() {
	local options=nouuid${3:+,$3}
	assert_safe_to_mount "$1" || return
	[[ -b $1 ]] || options+=,loop
	mkdir -p "$2"
	realpath "$2" >>"$BATS_TEST_TMPDIR/.mounts"
	mount -t xfs -o "$options" "$1" "$2"
}

# mount_image IMAGE DIRECTORY [OPTIONS]: mounts once xfs_repair agrees. Teardown unmounts.
mount_image() {
	assert_sound "$1" && mount_unrepaired "$@"
}

# mount_xfs_on DIRECTORY [SIZE]: host.img, which has all that TMPDIR's filesystem may lack.
mount_xfs_on() {
	need_kernel
	mkdir nothing
	xfspack build -q --size "${2:-64M}" -o host.img nothing
	mount_image host.img "$1"
}

# mount_tmpfs DIRECTORY SIZE
mount_tmpfs() {
	need_root
	mkdir "$1"
	mount -t tmpfs -o "size=$2" tmpfs "$1" || cannot_run "needs tmpfs"
	realpath "$1" >>"$BATS_TEST_TMPDIR/.mounts"
}

# bind_mount SOURCE TARGET
bind_mount() {
	mount --bind "$1" "$2"
	realpath "$2" >>"$BATS_TEST_TMPDIR/.mounts"
}

# attach_loop FILE [LOSETUP_OPTION]...: prints the new device. Teardown detaches it.
attach_loop() {
	losetup --find --show "${@:2}" "$1" | tee -a "$BATS_TEST_TMPDIR/.loops"
}

release_mounts() {
	local item
	cd / || return
	if [[ -f $BATS_TEST_TMPDIR/.mounts ]]; then
		tac "$BATS_TEST_TMPDIR/.mounts" | while read -r item; do
			if mountpoint -q "$item"; then umount "$item"; fi
		done
	fi
	if [[ -f $BATS_TEST_TMPDIR/.loops ]]; then
		while read -r item; do losetup -d "$item"; done <"$BATS_TEST_TMPDIR/.loops"
	fi
}

# unprivileged COMMAND...: runs it as an ordinary user, who may write to the test's directory.
unprivileged() {
	if ((EUID != 0)); then
		"$@"
		return
	fi
	# The checkout may lie where nobody else can reach it.
	local bin=$BATS_FILE_TMPDIR/bin
	[[ -d $bin ]] || install -D -t "$bin" "$XFSPACK_BUILD"/{xfspack,mkfs.xfspack}
	chmod a+rx "$BATS_RUN_TMPDIR" "$BATS_FILE_TMPDIR"{/..,} "$BATS_TEST_TMPDIR/.."
	chmod a+rwx "$BATS_TEST_TMPDIR"
	setpriv --reuid=65534 --regid=65534 --clear-groups \
		env "PATH=$bin:/usr/bin:/bin:/usr/sbin:/sbin" "HOME=$BATS_TEST_TMPDIR" "$@"
}

# skip_under_tsan REASON
skip_under_tsan() {
	[[ ${XFSPACK_SANITIZER:-} != thread ]] || skip "$1"
}

# For tests in which xfspack opens a user's own unreadable files.
skip_clone_under_tsan() {
	skip_under_tsan "TSan takes the clone(2) into a user namespace for a fork"
}
