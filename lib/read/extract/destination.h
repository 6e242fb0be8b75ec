/*
 * The directories that an extraction writes into. Every one is made or checked before the first
 * file is written, and none is ever removed, so a symlink cannot take the place of one.
 */
#pragma once

#include <sys/types.h>

#include "host/directory_cursor.h"
#include "read/inventory.h"

/* What an item of the inventory is on the host. */
struct host_item {
	struct host_directory directory; /* these two only for a directory */
	uint64_t identity;
	bool stays;         /* a directory that was there keeps its metadata */
	bool is_in_the_way; /* something else was there, and is to be replaced */
	mode_t closed_mode; /* of a directory that stays and was opened up for now, or 0 */
	unsigned losses;    /* enum file_loss */
};

struct destination {
	const struct inventory *inventory;
	struct host_item *items;
};

/* The directory that a thread has open. Zeroed, it has none yet. */
struct position {
	struct host_cursor cursor;
	const struct host_item *current;
	int fd;
};

/* Opens the directory, and makes it if it is missing. Free the destination also after a failure. */
int destination_open(struct destination *destination, const char *path, struct error *error);
void destination_free(struct destination *destination);

/*
 * Looks at what is there already, and only then makes the directories, each with mode 0700. For
 * overwriting, the user's own read-only directories are opened up. Close them also after a failure.
 */
int destination_prepare(struct destination *destination, struct position *position, bool overwrites,
                        struct error *error);
int destination_close_up(const struct destination *destination, struct position *position,
                         struct error *error);

/* Returns a descriptor of the directory that lasts until the position moves, or -1. */
int destination_enter(const struct destination *destination, struct position *position,
                      size_t index, struct error *error);

/* Enters the item's parent in the same way, and removes what is in the item's way. */
int destination_make_room(const struct destination *destination, struct position *position,
                          size_t index, struct error *error);

/* Puts the item's path on the host before the error's message. Returns -1. */
int fail_at_destination(struct error *error, const struct destination *destination, size_t index);
