/* A protofile may give reserved space in blocks or sectors, whose sizes only a plan knows. */
#pragma once

#include "base/size.h"
#include "tree/tree.h"

/* Makes the node an empty file with this much space reserved. */
int tree_reserve_units(struct tree *tree, struct node *node, struct size size, struct error *error);

/* Turns those counts into bytes. Must come before each plan. */
void tree_size_reservations(struct tree *tree, uint32_t block_size, uint32_t sector_size);
