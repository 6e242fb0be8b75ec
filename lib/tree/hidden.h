/* Remembers what the current layer replaces or removes, so that paths can resolve without it. */
#pragma once

#include "tree/directory.h"

/* Points the directory's entry at another node, or removes it with NULL. */
int entry_replace(struct tree *tree, const struct node *directory, struct entry *entry,
                  struct node *node, struct error *error);

/* Must come between the last replacement and the first lookup. */
void hidden_entries_sort(struct tree *tree);

/* The directory or symlink that had this name when the layer began, if it is gone; or NULL. */
struct node *hidden_entries_find(const struct tree *tree, const struct node *directory,
                                 struct name name);
