# `make` builds the library and both commands into build/. The files in mk/ add the rest.

VERSION := $(shell sed -n 's/^\#define XFSPACK_VERSION "\(.*\)"/\1/p' include/xfspack.h)
SONAME := libxfspack.so.0
BUILD = build

CFLAGS ?= -O2 -g
OBJCOPY ?= objcopy
PKG_CONFIG ?= pkg-config
MAKEFLAGS += --no-print-directory
# Serial where the order of goals matters, as in `make setup test`.
PARALLEL = $(if $(findstring -j,$(MAKEFLAGS)),,-j$(shell nproc))

# A recipe opens with $(call step,NAME), which prints NAME and the target, or a second argument in
# its place. Its other commands open with $(Q). V=1 prints the commands instead, and -s neither.
Q = $(if $(filter 1,$(V)),,@)
SILENT = $(findstring s,$(firstword -$(MAKEFLAGS)))
step = $(Q)$(if $(Q),$(if $(SILENT),,printf '  %-7s %s\n' $(1) '$(or $(2),$@)'; ))

# ISA-L speeds up gzip and CRC32C. ISAL=no builds with zlib and the portable CRC instead.
ISAL ?= $(shell $(PKG_CONFIG) --exists libisal 2>/dev/null && echo yes || echo no)
PACKAGES = libarchive uuid libxxhash blkid zlib liblzma libzstd liblz4 jansson nettle libselinux inih \
	libcap libdeflate $(if $(filter yes,$(ISAL)),libisal)
PACKAGE_CFLAGS = $(eval PACKAGE_CFLAGS := $$(patsubst -I%,-isystem %, \
	$$(shell $(PKG_CONFIG) --cflags $(PACKAGES))))$(PACKAGE_CFLAGS)
# libbz2 and libunistring have no pkg-config file on Debian.
OTHER_LIBS = -lbz2 -lunistring -pthread
LIBS = $(shell $(PKG_CONFIG) --libs $(PACKAGES)) $(OTHER_LIBS)

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
	-Wformat=2 -Wvla -Wwrite-strings
LANGUAGE = -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -D_TIME_BITS=64 -pthread -Iinclude \
	$(if $(filter yes,$(ISAL)),-DHAVE_ISAL) \
	$(PACKAGE_CFLAGS)
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP
LINK = $(CC) $(CFLAGS) -Wl,--as-needed $(LDFLAGS)

sources = $(sort $(shell find $(1) -name '*.c' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/%.o,$(call sources,$(1)))
LIB_OBJECTS := $(call objects,lib)
COMMON_OBJECTS := $(call objects,cmd/common)
MKFS_OBJECTS := $(call objects,cmd/mkfs)
MAIN_OBJECTS := $(filter-out $(COMMON_OBJECTS) $(MKFS_OBJECTS),$(call objects,cmd))

.PHONY: all products clean
.DELETE_ON_ERROR:

all:
	@$(MAKE) $(PARALLEL) products

products: $(BUILD)/xfspack $(BUILD)/mkfs.xfspack $(BUILD)/libxfspack.a $(BUILD)/libxfspack.so
	@:

$(BUILD)/lib/%.o: lib/%.c
	@mkdir -p $(@D)
	$(call step,CC,$<)$(COMPILE) -Ilib -fPIC -fno-semantic-interposition -c -o $@ $<

$(BUILD)/cmd/%.o: cmd/%.c
	@mkdir -p $(@D)
	$(call step,CC,$<)$(COMPILE) -Icmd -c -o $@ $<

# One relocatable object, so that the static library too exports xfspack_* alone.
$(BUILD)/libxfspack.a: $(LIB_OBJECTS)
	$(call step,AR)$(CC) -r -nostdlib -o $(BUILD)/libxfspack.o $^
	$(Q)$(OBJCOPY) --wildcard --keep-global-symbol='xfspack_*' $(BUILD)/libxfspack.o
	$(Q)rm -f $@
	$(Q)$(AR) rcsD $@ $(BUILD)/libxfspack.o

$(BUILD)/libxfspack.so: $(LIB_OBJECTS) lib/api/xfspack.map
	$(call step,LINK)$(LINK) -shared -Wl,-soname,$(SONAME),--version-script,lib/api/xfspack.map \
		-o $(BUILD)/$(SONAME) $(LIB_OBJECTS) $(LIBS)
	$(Q)ln -sf $(SONAME) $@

$(BUILD)/xfspack: $(MAIN_OBJECTS) $(COMMON_OBJECTS) $(BUILD)/libxfspack.a
	$(call step,LINK)$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/mkfs.xfspack: $(MKFS_OBJECTS) $(COMMON_OBJECTS) $(BUILD)/libxfspack.a
	$(call step,LINK)$(LINK) -o $@ $^ $(LIBS)

clean:
	$(call step,CLEAN,$(BUILD))rm -rf $(BUILD)

include $(sort $(wildcard mk/*.mk))
-include $(patsubst %.o,%.d,$(LIB_OBJECTS) $(call objects,cmd))
