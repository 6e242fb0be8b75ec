/* Gives every fork its extents. */
#pragma once

#include "plan/layout.h"
#include "plan/space.h"

/* The inodes must have their numbers. Fails with ERROR_TOO_SMALL if something finds no room. */
int place_forks(struct layout *layout, struct space *space, struct error *error);
