/* The users and groups of the image, from its own /etc/passwd and /etc/group. */
#pragma once

#include "tree/tree.h"

enum account_kind {
	ACCOUNT_USER,
	ACCOUNT_GROUP,
};

struct account_table {
	ARRAY_OF(struct account);
	char *text;
	bool is_loaded;
};

/* Each file is read when it is first needed. Only `tree` need be set. */
struct accounts {
	struct tree *tree;
	struct account_table tables[2];
};

/* Takes a number as it is, and looks up a name. "root" is 0 unless the image says otherwise. */
int accounts_find(struct accounts *accounts, enum account_kind kind, const char *name, uint32_t *id,
                  struct error *error);

void accounts_free(struct accounts *accounts);
