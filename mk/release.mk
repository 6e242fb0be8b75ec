# Checks before a release. They download much and take long, so `make test` leaves them out.

.PHONY: release-test portability-test

release-test: dist
	tools/release-test $(BUILD)/release $(BUILD)/xfspack-$(VERSION).tar.gz

portability-test: all
	tools/setup clang mmdebstrap qemu-user gcc-arm-linux-gnueabihf gcc-s390x-linux-gnu \
		libc6-dev-armhf-cross libc6-dev-s390x-cross
	tools/portability-test $(BUILD) $(PORTS)
