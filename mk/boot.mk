# A real Debian root filesystem, and booting it. DEBIAN_MIRROR=URL overrides mmdebstrap's choice.

BOOT_TESTS := boot-test-uefi boot-test-verity

.PHONY: boot-test scrub-test $(BOOT_TESTS)

$(BUILD)/debian.tar:
	tools/setup mmdebstrap uidmap
	@mkdir -p $(@D)
	mmdebstrap --variant=minbase --architectures=amd64 --include=linux-image-amd64,systemd-sysv \
		bookworm $@ $(DEBIAN_MIRROR)

$(BUILD)/boot/vmlinuz: $(BUILD)/debian.tar
	@mkdir -p $(@D)
	tar -xOf $< --wildcards './boot/initrd.img-*' >$(@D)/initrd.img
	tar -xOf $< --wildcards './boot/vmlinuz-*' >$@

boot-test: $(BOOT_TESTS) sample-grub-disk

boot-test-uefi: all $(BUILD)/debian.tar
	tools/setup qemu-system-x86 ovmf grub-efi-amd64-bin
	tools/boot/uefi $(BUILD)

boot-test-verity: all $(BUILD)/boot/vmlinuz
	tools/setup qemu-system-x86 busybox-static
	tools/boot/verity $(BUILD)

scrub-test: all
	tools/setup qemu-system-x86
	tools/boot/scrub $(BUILD)
