/* Device tables, as the makedevs of Buildroot and Yocto and as genext2fs read them. */
#pragma once

#include "host/text_file.h"
#include "tree/tree.h"

/* A field that says "-", or -1 for a mode. */
#define TABLE_KEEP UINT32_MAX

/* One line. Its strings point into the table's text. */
struct table_row {
	size_t line;
	char type;        /* one of "fFdrlcbps", or 'x' for a clause of capabilities */
	const char *text; /* the path, or the clause */
	const char *user; /* NULL to keep it */
	const char *group;
	uint32_t mode;
	uint32_t major;
	uint32_t minor;
	uint32_t start;
	uint32_t increment;
	uint32_t count; /* of numbered names; 0 for the path as it stands */
};

struct device_table {
	struct text_file file;
	ARRAY_OF(struct table_row);
	uint64_t numbered_names; /* the sum of the counts */
};

/* Reads and checks a table. `path` must outlive it. Errors give the file and the line. */
int device_table_read(struct device_table *table, const char *path, struct error *error);

int device_table_apply(const struct device_table *table, struct tree *tree, struct error *error);

void device_table_free(struct device_table *table);
