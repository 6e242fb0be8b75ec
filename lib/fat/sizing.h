/* Chooses the size, the kind of FAT and the cluster size. */
#pragma once

#include "fat/layout.h"

/* Sets the geometry of a layout whose files are listed. */
int fat_choose_geometry(struct fat_layout *layout, const struct fat_request *request,
                        struct error *error);
