/* Symlink targets and attribute values that lie in blocks of their own. */
#pragma once

#include "format/encoding.h"

uint32_t remote_blocks(const struct geometry *geometry, uint32_t length);

/* The window is the whole target. It is one extent, and a symlink has one header per extent. */
void encode_remote_symlink(const struct window *window, const char *target, uint32_t length);

/* The value starts at `fork_block`, and each of its blocks has a header. */
void encode_remote_value(const struct window *window, uint32_t fork_block, const uint8_t *value,
                         uint32_t length);
