/* Plans each AG's B+trees and its AGFL. */
#pragma once

#include "plan/layout.h"

/* Completes the layout, including its counts of free and writable blocks. */
int plan_ag_btrees(struct layout *layout, struct error *error);
