/*
 * A new file that appears under its name atomically, or not at all. While it is written it has no
 * name (O_TMPFILE), or a hidden one on filesystems that lack O_TMPFILE.
 */
#pragma once

#include <stdbool.h>
#include <sys/stat.h>

#include "host/place.h"

enum staged_state {
	STAGED_HIDDEN,
	STAGED_ADDED,     /* it has its name, which was free */
	STAGED_EXCHANGED, /* it has its name, and the old file has the hidden one */
	STAGED_FINAL,     /* it has its name, and the old file is gone */
};

struct staged_file {
	int fd;
	int directory;
	const char *name;
	char hidden_name[40]; /* empty while there is none */
	enum staged_state state;
};

#define STAGED_FILE_NONE ((struct staged_file){.fd = -1, .directory = -1})

/* These return 0, or -1 with errno set. The place stays valid until the file is closed. */
int staged_file_create(struct staged_file *file, const struct host_place *place, mode_t mode);
/* Links the file under a hidden name. After this, nothing can fail for lack of space. */
int staged_file_seal(struct staged_file *file);
/* Gives the file its name, or fails with EEXIST. */
int staged_file_add(struct staged_file *file);
/* Gives the file its name, in place of the file that has it. */
int staged_file_replace(struct staged_file *file);
int staged_file_sync_name(const struct staged_file *file);

/* Gives the name back to what had it. False if that cannot be done. */
bool staged_file_revert(struct staged_file *file);

/* Removes whichever of the two files does not have the name. */
void staged_file_close(struct staged_file *file);
