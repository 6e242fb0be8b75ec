# For the scripts of `make boot-test`. Each takes BUILD, which holds xfspack and debian.tar, and
# leaves its disks and console logs in a folder of BUILD/boot that has the script's name.
set -euo pipefail
project=$(realpath "$(dirname "$0")/../..")
build=$(realpath "${1:?usage: $0 BUILD}")
name=${0##*/}
PATH=$build:$PATH:/usr/sbin:/sbin
umask 022
rm -rf "${build:?}/boot/$name"
mkdir -p "$build/boot/$name"
cd "$build/boot/$name"

fail() {
	echo "boot-test: $name: $1; see $PWD" >&2
	exit 1
}

# judge COMMAND...: shows what the command prints only if it fails.
judge() {
	"$@" >judge.log 2>&1 || {
		cat judge.log >&2
		fail "$1 rejects ${*: -1}"
	}
}

# cut_out DISK SUMMARY NUMBER FILE: copies a partition, up to where the next one starts. SUMMARY is
# what `xfspack disk --json` printed.
cut_out() {
	local start end
	read -r start end < <(jq -r ".partitions | \"\(.[$3 - 1].offset) \(.[$3].offset // \"\")\"" "$2")
	dd if="$1" of="$4" bs=1M iflag=skip_bytes,count_bytes skip="$start" \
		${end:+count=$((end - start))} conv=sparse status=none
}

# judge_partitions DISK SUMMARY: checks every filesystem of a raw disk.
judge_partitions() {
	local number content
	while read -r number content; do
		cut_out "$1" "$2" "$number" "$1.$number"
		case $content in
		xfs) judge xfs_repair -n -f "$1.$number" ;;
		vfat) judge fsck.vfat -n "$1.$number" ;;
		esac
		rm "$1.$number"
	done < <(jq -r '.partitions[] | "\(.number) \(.content)"' "$2")
}

# add_checks OVERLAY SCRIPT: has systemd run a script of tools/guest once it is up, then power off.
# The overlay gets bin/ and lib/, where Debian has symlinks.
add_checks() {
	local units=$1/lib/systemd/system
	install -D "$project/tools/guest/$2" "$1/bin/boot-checks"
	install -D -m 644 -t "$units" "$project/tools/guest/boot-checks.service"
	mkdir -p "$units/multi-user.target.wants" "$1/etc/systemd/system"
	ln -s ../boot-checks.service "$units/multi-user.target.wants"
	# A login prompt would hang up the console.
	ln -s /dev/null "$1/etc/systemd/system/getty.target"
}

# boot_and_check LOG QEMU_OPTION...: the guest's script must pass, and the kernel must not complain.
boot_and_check() {
	local complaints='XFS.*([Cc]orrupt|[Ee]rror|recovery|reserv|ENOSPC|[Ff]ail|[Ss]hut)'
	complaints+='|FAT-fs|verity:.*corrupt|WARNING:|BUG:'
	"$project/tools/boot-until" 'reboot: Power down' "$@"
	grep -a '^boot-checks: ' "$1" || true
	grep -aq '^boot-checks: all passed' "$1" || fail 'a check in the guest failed'
	! grep -aE "$complaints" "$1" || fail 'the kernel complained'
}
