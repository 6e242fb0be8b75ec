#!/bin/sh
# cloud-disk.sh ROOTFS DISK [ARGUMENT]...: a compressed qcow2 disk for a UEFI machine, with /var
# apart. At each boot /var grows to the end of the disk. ROOTFS is a Debian tree or archive with
# systemd-repart, /vmlinuz and /initrd.img. Further arguments, such as overlays, go to xfspack.
# This needs the package grub-efi-amd64-bin. Boot it, without Secure Boot, with:
#   qemu-img resize DISK 20G
#   qemu-system-x86_64 -m 1G -nographic -bios /usr/share/ovmf/OVMF.fd -drive file=DISK,if=virtio
set -eu
rootfs=${1:?usage: cloud-disk.sh ROOTFS DISK} disk=${2:?usage: cloud-disk.sh ROOTFS DISK}
shift 2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
umask 022
mkdir -p "$work/esp/EFI/BOOT" "$work/overlay/etc/repart.d"

# GRUB reads the kernel from XFS, so a kernel upgrade leaves the EFI system partition alone.
grub-mkimage -O x86_64-efi -p /EFI/BOOT -o "$work/esp/EFI/BOOT/BOOTX64.EFI" \
	part_gpt fat xfs search normal linux
cat >"$work/esp/EFI/BOOT/grub.cfg" <<'END'
search --label root --set
linux /vmlinuz root=LABEL=root rw console=ttyS0
initrd /initrd.img
boot
END

cat >"$work/overlay/etc/fstab" <<'END'
LABEL=root /    xfs  defaults         0 0
LABEL=esp  /efi vfat umask=077        0 0
LABEL=var  /var xfs  x-systemd.growfs 0 0
END
printf '[Partition]\nType=var\n' >"$work/overlay/etc/repart.d/var.conf"

xfspack disk -o "$disk" --format qcow2 --compress zstd --arch x86-64 --compat grub-2.06 \
	--part /efi --part / --part /var,grow-to=20G \
	"$rootfs" --chown 0:0 "$work/overlay" --to /efi "$work/esp" "$@"
