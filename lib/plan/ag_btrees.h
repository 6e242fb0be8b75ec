/* Plans each AG's B+trees and its AGFL. */
#pragma once

#include "plan/layout.h"

/* Completes the layout, including its counts of free and writable blocks. */
int plan_ag_btrees(struct layout *layout, struct error *error);

/* Gives the AG's shaped trees their blocks, in order of kind. Those left over form the AGFL. */
void set_own_blocks(struct ag_plan *plan, const uint64_t *blocks, size_t count);
