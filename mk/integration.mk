# The recipes of docs/integration.md, run with the tools of Debian 13.

.PHONY: integration-test

# These bring the shared libraries that xfspack needs to run there.
DEBIAN_LIBRARIES = $(shell sed -n 's/^ \([a-z0-9]*-dev\)\b.*/\1/p' debian/control)

integration-test: all
	tools/debian-system trixie $(BUILD)/debian-13 mkosi systemd-repart genimage xfsprogs \
		attr acl $(DEBIAN_LIBRARIES) -- tools/guest/integration-checks $(BUILD)
