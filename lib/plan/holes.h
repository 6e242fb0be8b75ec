/*
 * Decides which files are stored sparse. Hosts disagree about where holes are, so only the content
 * counts: a file with an aligned 64 KiB span of zeros is sparse, and each of its zero blocks
 * becomes a hole.
 */
#pragma once

#include "plan/plan.h"

/* Gives each sparse file the list of its data runs. */
int find_holes(struct layout *layout, const struct plan_request *request, struct error *error);
