# make install, uninstall and dist.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
BASHDIR ?= $(DATADIR)/bash-completion/completions
ZSHDIR ?= $(DATADIR)/zsh/site-functions
INSTALL ?= install
LDCONFIG ?= /sbin/ldconfig

MANUALS := $(wildcard man/*.[138])
manual_path = $(MANDIR)/man$(subst .,,$(suffix $(1)))/$(notdir $(1))
# Only root installing onto this very system has a loader cache to refresh.
refresh_loader = $(if $(DESTDIR),,if [ "$$(id -u)" = 0 ]; then $(LDCONFIG); fi)

define newline


endef

.PHONY: install uninstall dist

install: all
	$(call step,INSTALL,$(DESTDIR)$(PREFIX))\
		$(INSTALL) -D -m 755 -t '$(DESTDIR)$(BINDIR)' $(BUILD)/xfspack $(BUILD)/mkfs.xfspack
	$(Q)$(INSTALL) -D -m 644 -t '$(DESTDIR)$(INCLUDEDIR)' include/xfspack.h
	$(Q)$(INSTALL) -D -m 644 -t '$(DESTDIR)$(LIBDIR)' $(BUILD)/libxfspack.a
	$(Q)$(INSTALL) -m 755 $(BUILD)/$(SONAME) '$(DESTDIR)$(LIBDIR)/libxfspack.so.$(VERSION)'
	$(Q)ln -sf libxfspack.so.$(VERSION) '$(DESTDIR)$(LIBDIR)/$(SONAME)'
	$(Q)ln -sf $(SONAME) '$(DESTDIR)$(LIBDIR)/libxfspack.so'
	$(Q)sed -e 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|; s|@PACKAGES@|$(strip $(PACKAGES))|' \
		-e 's|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|; s|dir=$(PREFIX)/|dir=$${prefix}/|' \
		lib/api/xfspack.pc.in | $(INSTALL) -D -m 644 /dev/stdin '$(DESTDIR)$(LIBDIR)/pkgconfig/xfspack.pc'
	$(foreach page,$(MANUALS),$(Q)$(INSTALL) -D -m 644 $(page) '$(DESTDIR)$(call manual_path,$(page))'$(newline))
	$(Q)$(INSTALL) -D -m 644 completion/xfspack.bash '$(DESTDIR)$(BASHDIR)/xfspack'
	$(Q)ln -sf xfspack '$(DESTDIR)$(BASHDIR)/mkfs.xfspack'
	$(Q)$(INSTALL) -D -m 644 completion/xfspack.zsh '$(DESTDIR)$(ZSHDIR)/_xfspack'
	$(Q)$(refresh_loader)

uninstall:
	$(call step,REMOVE,$(DESTDIR)$(PREFIX))\
		rm -f $(foreach name,xfspack mkfs.xfspack,'$(DESTDIR)$(BINDIR)/$(name)' '$(DESTDIR)$(BASHDIR)/$(name)')
	$(Q)rm -f '$(DESTDIR)$(INCLUDEDIR)/xfspack.h' '$(DESTDIR)$(ZSHDIR)/_xfspack'
	$(Q)rm -f $(foreach name,libxfspack.a libxfspack.so $(SONAME) libxfspack.so.$(VERSION) \
		pkgconfig/xfspack.pc,'$(DESTDIR)$(LIBDIR)/$(name)')
	$(Q)rm -f $(foreach page,$(MANUALS),'$(DESTDIR)$(call manual_path,$(page))')
	$(Q)$(refresh_loader)

# The bytes depend on the commit alone: git takes times from it, and gzip -n stores none.
dist:
	@test -e .git || { echo 'make dist needs a git checkout' >&2; exit 1; }
	@git diff --quiet HEAD || echo 'make dist packs HEAD, without the uncommitted changes' >&2
	@mkdir -p $(BUILD)
	$(call step,DIST,$(BUILD)/xfspack-$(VERSION).tar.gz)\
		git -c tar.umask=022 -c core.autocrlf=false -c tar.tar.gz.command='gzip -9n' archive \
		--prefix=xfspack-$(VERSION)/ -o $(BUILD)/xfspack-$(VERSION).tar.gz HEAD
