/* The sources and rules that the user named. They are read when the tree is first needed. */
#pragma once

#include <sys/types.h>

#include "xfspack.h"

#include "entries.h"
#include "rules.h"
#include "tree/tree.h"

enum input_kind {
	INPUT_FILE, /* a directory or an archive */
	INPUT_CONTAINER,
	INPUT_PROTOFILE,
	INPUT_ENTRIES,
};

struct input {
	enum input_kind kind;
	const char *name;
	int fd; /* or -1 to open the name */
	bool slashes_are_spaces;
	struct entry_list entries;
};

/* Zeroed, it holds none. */
struct inputs {
	struct arena arena; /* copies of the callers' arguments */
	struct {
		ARRAY_OF(struct input);
	} sources;
	struct rules rules;

	const char *platform;
	const char *spool_directory;
	bool whiteouts;
	bool allow_unterminated;
	uint64_t max_entries; /* 0 for the default */
	uint64_t max_input;   /* likewise */

	bool loaded;
	bool has_spooled_data;
	struct error failure; /* a pipe cannot be read twice, so a failure to load is final */
	struct tree tree;
};

/* What loading needs to know of the destination. */
struct load_hints {
	const char *spool_directory; /* beside the output, or NULL */
	uint64_t image_size;         /* bytes, or 0 if automatic */
	uint32_t block_size;         /* of the image, or 0 if unknown */
	uint32_t sector_size;
	struct {
		dev_t device;
		ino_t inode;
	} outputs[4]; /* existing files that a directory source leaves out */
	size_t output_count;
};

/* Reads the sources, applies the rules and seals the tree, unless that is done. */
const struct tree *inputs_load(xfspack *image, const struct load_hints *hints);
void inputs_free(struct inputs *inputs);

/* For the public functions: fails if there is no handle, or if it is too late for a change. */
int inputs_check_open(xfspack *image);

/* The same, and also if the nanoseconds make up a second or more. */
int inputs_check_time(xfspack *image, uint32_t nanoseconds);

/* The same, and then copies an argument, which `what` names if it is missing. NULL on failure. */
const char *inputs_keep(xfspack *image, const char *what, const char *text);
