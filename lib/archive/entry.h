/* Describes a member to libarchive, for writing. */
#pragma once

#include <archive_entry.h>

#include "archive/writer.h"

/* Replaces all that the entry holds. */
int entry_describe(struct archive_entry *entry, const struct new_member *member,
                   struct error *error);

struct flags_text {
	char text[32];
};

/* Node flags by their BSD names, such as "schg,nodump". */
struct flags_text flags_text(unsigned flags);
