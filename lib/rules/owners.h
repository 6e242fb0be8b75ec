/* The rules that decide the owners and modes of what the sources list. */
#pragma once

#include "base/monitor.h"
#include "rules/ids.h"
#include "rules/mode_change.h"

/* --chown and --chmod. Zeroed, it changes nothing. */
struct source_rules {
	const char *user; /* a name or a number, or NULL */
	const char *group;
	struct mode_change mode;
};

/* Zeroed, it changes nothing. */
struct owner_rules {
	bool from_xattrs;
	struct id_map map;
	bool has_owner; /* --owner */
	uint32_t uid;
	uint32_t gid;
	struct {
		ARRAY_OF(struct source_rules);
	} of_sources; /* one for each source, in order */
};

/* A setuid or setgid file, and the owner that it had. */
struct set_id_program {
	const struct node *node;
	const char *path;
	uint32_t uid;
	uint32_t gid;
};

struct set_id_programs {
	ARRAY_OF(struct set_id_program);
};

/* Turns the ids of the host into those of the image, by --xattr-owners and --id-map. */
int tree_translate_owners(struct tree *tree, const struct owner_rules *rules, struct error *error);

/*
 * Applies --owner, --chown and --chmod. Adds to `programs` those that now run as someone else; the
 * caller frees its items.
 */
int tree_replace_owners(struct tree *tree, const struct owner_rules *rules,
                        struct set_id_programs *programs, struct error *error);

/* Reports those that still do; a device table may have put some back. */
int report_set_id_programs(const struct set_id_programs *programs, const struct monitor *monitor,
                           struct error *error);

void owner_rules_free(struct owner_rules *rules);
