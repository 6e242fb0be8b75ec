/* Finds identical files: by size, then by an XXH3 hash, then by comparing their bytes. */
#pragma once

#include "plan/plan.h"

/* Only files of one group may share their blocks. Those of group 0 share with none. */
typedef uint64_t group_function(const void *context, uint32_t slot);

/* Links each copy to the first file that equals it. Holes must have been found already. */
int find_duplicates(struct layout *layout, const struct plan_request *request,
                    group_function *group_of /* or NULL */, const void *context,
                    struct error *error);
