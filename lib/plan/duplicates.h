/* Finds identical files: by size, then by an XXH3 hash, then by comparing their bytes. */
#pragma once

#include "plan/plan.h"

/* Links each copy to the first file that equals it. Holes must have been found already. */
int find_duplicates(struct layout *layout, const struct plan_request *request, struct error *error);
