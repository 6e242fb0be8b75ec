/* The rules that the user gave, and the order in which they apply. */
#pragma once

#include "base/monitor.h"
#include "rules/device_table.h"
#include "rules/owners.h"
#include "rules/selection.h"

/* A line that is not UTF-8. It gets a warning, or it could fail to match a name unnoticed. */
struct foreign_line {
	const char *file;
	size_t number;
};

/* Zeroed, it changes nothing. */
struct rules {
	struct selection selection;
	struct {
		ARRAY_OF(const char *);
	} mount_points; /* directories that must exist */
	struct owner_rules owners;
	struct {
		ARRAY_OF(struct device_table);
	} device_tables;
	int64_t id_offset;
	const char *file_contexts;
	bool has_mtime;
	struct timestamp mtime;
	bool has_epoch;
	int64_t epoch;
	struct timestamp implied_time;
	struct {
		ARRAY_OF(struct foreign_line);
	} foreign_lines; /* the warning waits, since its callback may be set later */
};

/* The time of entries that no source gives one. */
struct timestamp rules_implied_time(const struct rules *rules);

int rules_apply(const struct rules *rules, struct tree *tree, const char *temporary_directory,
                struct monitor *monitor, struct error *error);

void rules_free(struct rules *rules);
