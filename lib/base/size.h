/* Reads sizes as people write them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum size_unit {
	SIZE_IN_BYTES,
	SIZE_IN_BLOCKS,
	SIZE_IN_SECTORS,
};

struct size {
	uint64_t count; /* UINT64_MAX if it does not fit */
	enum size_unit unit;
};

/* Every syntax has the letters K, M, G, T, P and E in either case, as powers of 1024. */
enum size_syntax {
	SIZE_AS_MKFS = 1 << 0,  /* octal and hexadecimal, and b for blocks or s for sectors */
	SIZE_AS_PROSE = 1 << 1, /* "1.5G", "2 GiB", "3GB" and "512 bytes"; fractions round up */
};

/* `syntax` has one or both of those. With both, "b" means blocks. False if the text is no size. */
bool size_parse(const char *text, unsigned syntax, struct size *size);

/* UINT64_MAX if it does not fit. */
uint64_t size_in_bytes(struct size size, uint32_t block_size, uint32_t sector_size);

/* Reads "10%" or "2.5%", whatever the locale. */
bool percent_parse(const char *text, double *percent);
