/* What image sources and bases hold, and the geometry of the new filesystem may have no room for.
 */
#pragma once

#include "base/monitor.h"
#include "plan/layout.h"

/* The AG size that lets every node keep its size hints. */
uint64_t ag_size_for_hints(const struct tree *tree);

/* Reports the size hints and quota limits that the layout changes or drops. */
int report_image_losses(const struct layout *layout, const struct quota_limits wanted[QUOTA_KINDS],
                        const struct monitor *monitor, struct error *error);
