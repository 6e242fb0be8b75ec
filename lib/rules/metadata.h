/* The rules that change the owners and times of a whole tree. */
#pragma once

#include "base/monitor.h"
#include "tree/tree.h"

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

/* Adds to `programs` those that now run as someone else. The caller frees its items. */
int tree_set_owner(struct tree *tree, uint32_t uid, uint32_t gid, struct set_id_programs *programs,
                   struct error *error);

/* Warns once about all that still do; a device table may have put some back. */
void warn_of_set_id_programs(const struct set_id_programs *programs, const struct monitor *monitor);

/* Moves owners, the ids in ACLs, and the root id of capabilities that have one. */
int tree_shift_ids(struct tree *tree, int64_t offset, struct error *error);

int tree_set_times(struct tree *tree, struct timestamp time, struct error *error);
int tree_clamp_times(struct tree *tree, int64_t last_second, struct error *error);
