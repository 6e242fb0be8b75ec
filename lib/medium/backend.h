/* What a format implements. Offsets count from the start of the disk, and are within its size. */
#pragma once

#include "medium/medium.h"

/* The first member of each format's own state. */
struct backend {
	const struct backend_methods *methods;
};

struct backend_methods {
	const char *format;
	int (*read)(struct backend *backend, uint64_t offset, void *buffer, size_t size,
	            struct error *error);
	void (*narrow_to_data)(struct backend *backend, uint64_t *start, uint64_t *end);
	void (*close)(struct backend *backend);
};
