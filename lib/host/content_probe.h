/* What libblkid makes of the first bytes of a partition, wherever they came from. */
#pragma once

#include <stddef.h>

#include "base/error.h"

/* Each is empty if there is none. */
struct content_identity {
	char type[32];
	char label[256];
	char uuid[64];
};

int identify_content(const void *head, size_t size, struct content_identity *found,
                     struct error *error);
