#!/bin/sh
# microvm.sh CONTAINER DISK: a container image, such as oci:DIR:TAG, as a microVM's root disk.
# Its first process is the container's entry point, with its environment and working directory, and
# runs as root. This needs jq. The container needs a /bin/sh, and the kernel needs XFS and
# virtio-mmio. Boot it with:
#   qemu-system-x86_64 -M microvm -m 512 -nographic -kernel vmlinuz -initrd initrd.img \
#       -drive id=root,file=DISK,if=none -device virtio-blk-device,drive=root \
#       -append 'console=ttyS0 root=/dev/vda rw init=/sbin/microvm-init'
set -eu
container=${1:?usage: microvm.sh CONTAINER DISK} disk=${2:?usage: microvm.sh CONTAINER DISK}
extra=$(mktemp -d)
trap 'rm -rf "$extra"' EXIT

# What a container runtime would supply: mount points and a first process.
mkdir "$extra/mounts" "$extra/mounts/dev" "$extra/mounts/proc" "$extra/mounts/run" "$extra/mounts/sys"
xfspack plan --json "$container" >"$extra/plan.json"
jq -r '.oci_config.config |
	"#!/bin/sh -e",
	(.Env[]? | @sh "export \(.)"),
	@sh "cd \(.WorkingDir | select(length > 0) // "/")",
	@sh "exec \(.Entrypoint + .Cmd | select(length > 0) // "/bin/sh")"
' "$extra/plan.json" >"$extra/init"

xfspack build --label root --free 256M --format qcow2 -o "$disk" \
	--oci-config /etc/oci-config.json "$container" \
	--chown 0:0 --chmod 755 "$extra/mounts" \
	--to /sbin/microvm-init --chown 0:0 --chmod 755 "file:$extra/init"
