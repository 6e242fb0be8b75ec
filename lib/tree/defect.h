/* Holds back an error about a node until sealing, since a rule or a source may still remove it. */
#pragma once

#include "base/arena.h"
#include "tree/node.h"

/*
 * Turns the error that has just occurred into the node's defect. Returns -1 and leaves the error if
 * it is no fault of the input, such as a lack of memory.
 */
int node_take_defect(struct arena *arena, struct node *node, struct error *error);

/* Raises that error again. Returns -1. */
int fail_defect(const struct defect *defect, struct error *error);
