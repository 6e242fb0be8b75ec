/* The raw header of a cpio member, for what must be known before libarchive reads it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	CPIO_MAGIC_SIZE = 6,
	CPIO_LONGEST_HEADER = 110,
};

enum cpio_form {
	CPIO_NONE,
	CPIO_NEW, /* newc and crc */
	CPIO_ODC,
	CPIO_BINARY_BIG,
	CPIO_BINARY_LITTLE,
};

/* The form whose magic the bytes begin with. */
enum cpio_form cpio_form_of(const uint8_t *bytes, size_t size);

size_t cpio_header_size(enum cpio_form form);

/* The functions below take a whole header. */

/* Whether a text header holds anything but digits. libarchive would skip such a member. */
bool cpio_is_garbled(enum cpio_form form, const uint8_t *header);

/* In seconds. libarchive's time_t may be too small for it. */
int64_t cpio_mtime(enum cpio_form form, const uint8_t *header);

/* The size of the name plus a symlink's target. libarchive allocates whatever the header claims. */
uint64_t cpio_names_size(enum cpio_form form, const uint8_t *header);
