/*
 * mtree counts a file's hard links, but does not name them. They are the lines that have one host
 * file and equal metadata.
 */
#pragma once

#include <stdint.h>

#include "base/error.h"

/* <search.h> has a struct entry of its own, so this module cannot include tree/node.h. */
struct node;

struct linked_file {
	uint64_t numbers[7]; /* the host file and the metadata */
	const char *user;    /* these two may be NULL */
	const char *group;
	struct node *node;
};

/* Zeroed, it is empty. */
struct linked_files {
	void *root;
};

/* Returns the node of the first file that was equal to this one, which may be its own; or NULL. */
struct node *linked_files_join(struct linked_files *files, struct linked_file file,
                               struct error *error);
void linked_files_free(struct linked_files *files);
