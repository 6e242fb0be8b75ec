/* Plans the files of an image source with the holes and unwritten extents that they have. */
#pragma once

#include "plan/plan.h"

/* Gives each such file its runs of written and unwritten blocks. No data is read. */
int keep_stored_extents(struct layout *layout, const struct plan_request *request,
                        struct error *error);
