# make demo, and the scripts in samples/.

SAMPLES := sample-embedded sample-reproducible sample-ab-update sample-microvm sample-cloud-disk \
	sample-grub-disk
SAMPLE_IMAGES = $(BUILD)/samples
WITH_XFSPACK = PATH='$(abspath $(BUILD))':"$$PATH"

.PHONY: demo samples $(SAMPLES)

demo: all
	$(BUILD)/xfspack build --label root --owner 0:0 -o $(BUILD)/demo.img samples/rootfs
	$(BUILD)/xfspack ls -lR $(BUILD)/demo.img
	$(BUILD)/xfspack verify --owner 0:0 $(BUILD)/demo.img samples/rootfs

samples: $(SAMPLES)

$(SAMPLES): all | $(SAMPLE_IMAGES)

$(SAMPLE_IMAGES):
	mkdir -p $@

sample-embedded:
	$(WITH_XFSPACK) samples/embedded.sh samples/rootfs $(SAMPLE_IMAGES)/embedded.img

sample-reproducible:
	$(WITH_XFSPACK) samples/reproducible.sh cp -RT samples/rootfs

sample-ab-update:
	cp -RT samples/rootfs $(SAMPLE_IMAGES)/next-rootfs
	echo 'Release 2' >$(SAMPLE_IMAGES)/next-rootfs/etc/motd
	$(WITH_XFSPACK) samples/ab-update.sh samples/rootfs $(SAMPLE_IMAGES)/next-rootfs $(SAMPLE_IMAGES)/ab-update

sample-microvm: $(BUILD)/boot/vmlinuz
	tools/setup qemu-system-x86 busybox-static
	tools/busybox-container $(SAMPLE_IMAGES)/container
	$(WITH_XFSPACK) samples/microvm.sh oci:$(SAMPLE_IMAGES)/container:busybox $(SAMPLE_IMAGES)/microvm.qcow2
	tools/boot-until 'microvm: running' $(SAMPLE_IMAGES)/microvm.log -M microvm -snapshot \
		-kernel $(BUILD)/boot/vmlinuz -initrd $(BUILD)/boot/initrd.img \
		-drive id=root,file=$(SAMPLE_IMAGES)/microvm.qcow2,if=none -device virtio-blk-device,drive=root \
		-append 'console=ttyS0 root=/dev/vda rw init=/sbin/microvm-init'

sample-cloud-disk: $(BUILD)/debian.tar
	tools/setup grub-efi-amd64-bin
	$(WITH_XFSPACK) samples/cloud-disk.sh $(BUILD)/debian.tar $(SAMPLE_IMAGES)/cloud-disk.qcow2

sample-grub-disk: $(BUILD)/debian.tar
	tools/setup qemu-system-x86 grub-pc-bin
	$(WITH_XFSPACK) samples/grub-disk.sh $(BUILD)/debian.tar $(SAMPLE_IMAGES)/grub-disk.img
	tools/boot-until 'Welcome to .*Debian' $(SAMPLE_IMAGES)/grub-disk.log -snapshot \
		-drive file=$(SAMPLE_IMAGES)/grub-disk.img,format=raw,if=virtio
