/* Turns a tree into FAT's directories, and refuses what FAT cannot hold. */
#pragma once

#include "fat/layout.h"

/* Lists the layout's files, and encodes every directory apart from its cluster numbers. */
int fat_list_files(struct fat_layout *layout, struct monitor *monitor, struct error *error);

/* Adds those numbers, once the files have their clusters. */
void fat_link_directories(struct fat_layout *layout);
