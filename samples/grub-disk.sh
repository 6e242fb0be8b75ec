#!/bin/sh
# grub-disk.sh ROOTFS DISK: a GPT disk for a BIOS machine, whose GRUB reads the kernel from XFS.
# ROOTFS is a Debian tree or archive with /vmlinuz and /initrd.img. This needs the package
# grub-pc-bin. Boot it with: qemu-system-x86_64 -m 1G -nographic -drive file=DISK,format=raw
set -eu
rootfs=${1:?usage: grub-disk.sh ROOTFS DISK} disk=${2:?usage: grub-disk.sh ROOTFS DISK}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
umask 022

mkdir -p "$work/overlay/boot/grub" "$work/overlay/etc"
echo 'LABEL=root / xfs defaults 0 0' >"$work/overlay/etc/fstab"
cat >"$work/overlay/boot/grub/grub.cfg" <<'END'
linux /vmlinuz root=LABEL=root rw console=ttyS0
initrd /initrd.img
boot
END

# with_sector FILE OFFSET SECTOR: prints the file, with a 16-bit little-endian number at the offset.
with_sector() {
	head -c "$2" "$1"
	printf '%b' "$(printf '\\0%o' $(($3 % 256)) $(($3 / 256)))"
	tail -c +$(($2 + 3)) "$1"
}

# What grub-install does: the boot sector loads the first sector of core.img, which loads the rest.
# The first partition always starts at sector 2048.
grub-mkimage -O i386-pc -p '(hd0,gpt2)/boot/grub' -o "$work/core.img" \
	biosdisk part_gpt xfs normal linux
with_sector /usr/lib/grub/i386-pc/boot.img 92 2048 >"$work/boot-code"
with_sector "$work/core.img" 500 2049 >"$work/bios-boot"

xfspack disk -o "$disk" --compat grub-2.06 --boot-code "$work/boot-code" \
	--part "image:$work/bios-boot,type=bios-boot" --part / \
	"$rootfs" --chown 0:0 "$work/overlay"
