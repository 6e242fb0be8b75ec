/* The header block of tar. */
#pragma once

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	TAR_BLOCK_SIZE = 512
};

struct tar_header {
	char name[100];
	char mode[8];
	char uid[8];
	char gid[8];
	char size[12];
	char mtime[12];
	char checksum[8];
	char type;
	char link[100];
	char magic[8];
	char user[32];
	char group[32];
	char major[8];
	char minor[8];
	char prefix[155];
	char padding[12];
};
static_assert(sizeof(struct tar_header) == TAR_BLOCK_SIZE, "on-disk size");

#define GNU_TAR_MAGIC "ustar  "

enum tar_form {
	TAR_V7,
	TAR_USTAR, /* pax too */
	TAR_GNU,   /* it has other fields in place of `prefix` */
};

enum tar_form tar_form_of(const struct tar_header *header);

/* Whether the bytes begin with a block whose checksum is right. */
bool is_tar_header(const uint8_t *bytes, size_t size);

/* Whether they were meant to, as far as a magic can tell. */
bool has_tar_magic(const uint8_t *bytes, size_t size);

/* Reads a field in octal or base 256. A blank one is 0. Returns whether it is a number. */
bool tar_number(const char *field, size_t size, int64_t *value);
