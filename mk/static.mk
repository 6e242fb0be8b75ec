# `make static` links both commands with the static libraries, into build/static/.

STATIC = $(BUILD)/static
# Debian has no static ISA-L.
STATIC_ISAL = $(if $(wildcard $(shell $(CC) -print-file-name=libisal.a)),$(ISAL),no)
# These load shared libraries at run time. Only unused parts of libselinux call them, which
# --gc-sections drops. They are renamed to nothing, so the link fails if that ever changes.
LOADING_FUNCTIONS = dlopen getaddrinfo getgrnam_r getgrouplist getpwnam_r
STATIC_LDFLAGS = -static-pie -s -Wl,--gc-sections $(LOADING_FUNCTIONS:%=-Wl,--wrap=%)
# libarchive asks for libacl and libxml2, but only for parts that are not used here.
STATIC_LIBS = $$(filter-out -lacl -lxml2,$$(shell $$(PKG_CONFIG) --static --libs $$(PACKAGES))) \
	$(OTHER_LIBS)

.PHONY: static static-test

static:
	@$(MAKE) $(PARALLEL) $(STATIC)/xfspack $(STATIC)/mkfs.xfspack BUILD=$(STATIC) \
		ISAL=$(STATIC_ISAL) CPPFLAGS='$(CPPFLAGS) -DSTATIC_PROGRAM' \
		LDFLAGS='$(LDFLAGS) $(STATIC_LDFLAGS)' LIBS='$(STATIC_LIBS)'

static-test: all static
	$(Q)tools/static-test $(BUILD)
