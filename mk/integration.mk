# The recipes of docs/integration.md, run with the tools of Debian 13.

.PHONY: integration-test

# The libraries are those of xfspack that the tools do not bring.
integration-test: all
	tools/debian-13 $(BUILD)/debian-13 mkosi systemd-repart genimage xfsprogs attr \
		libarchive13t64 libisal2 libjansson4 libinih1 -- tools/guest/integration-checks $(BUILD)
