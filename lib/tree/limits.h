/* What no XFS can hold, whatever its geometry. */
#pragma once

#include "tree/node.h"

/* Linux takes the next one, (uid_t)-1, for "no id". */
#define LAST_ID (UINT32_MAX - 1)

int node_check_limits(const struct node *node, struct error *error);

int check_device_numbers(uint64_t major, uint64_t minor, struct error *error);

/* False unless the text is decimal digits alone, and a valid id. */
bool parse_id(const char *text, uint32_t *id);
