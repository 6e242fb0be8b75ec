/*
 * Inputs that list the pieces of an XFS image that are not zero. The linker makes every checksum
 * match, so that changes reach the parsers.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	IMAGE_SIZE = 32 << 20
};

/* Puts the input's pieces into the image, or zeros in their places. */
void lay_out(uint8_t image[IMAGE_SIZE], const uint8_t *data, size_t size, bool erase);
