# The library that tests/cli/reliability preloads. It takes no CFLAGS, since a sanitizer must not
# instrument what runs before it, and no large-file macros, which would rename its functions.
$(BUILD)/tests/faults/shim.so: tests/faults/shim.c
	@mkdir -p $(@D)
	$(call step,CC,$<)$(CC) -std=c11 -D_GNU_SOURCE -U_FORTIFY_SOURCE $(WARNINGS) -O1 -g -fPIC \
		-shared -o $@ $< -ldl

test-programs: $(BUILD)/tests/faults/shim.so
