/* The sources and rules that the user named. They are read when the tree is first needed. */
#pragma once

#include "xfspack.h"

#include "entries.h"
#include "rules.h"
#include "tree/set_aside.h"

enum input_kind {
	INPUT_FILE, /* a directory or an archive, unless it is a container image */
	INPUT_DIRECTORY,
	INPUT_ARCHIVE,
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

/* A file that the user named as a source or for a rule. It must not be an output too. */
struct named_file {
	const char *name;
	uint64_t identity; /* of a descriptor, or 0 if the name is a path */
};

/* Zeroed, it holds none. */
struct inputs {
	struct arena arena; /* copies of the callers' arguments */
	struct {
		ARRAY_OF(struct input);
	} sources;
	struct {
		ARRAY_OF(struct named_file);
	} files;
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
	struct absent_entries left_out; /* the outputs of the last plan */
};

/* What loading needs to know of the destination. */
struct load_hints {
	const char *spool_directory; /* beside the output, or NULL */
	uint64_t image_size;         /* bytes, or 0 if automatic */
	uint32_t block_size;         /* of the image, or 0 if unknown */
	uint32_t sector_size;
	uint64_t outputs[4]; /* the identities of those that exist */
	size_t output_count;
};

/* Reads the sources, applies the rules and seals the tree, unless that is done. Each call leaves
 * its own outputs out of the tree, and refuses one that is an input. */
const struct tree *inputs_load(xfspack *image, const struct load_hints *hints);
/* After a write, the files that were left out are gone or changed, and so stay out. */
void inputs_forget_outputs(struct inputs *inputs);

void inputs_free(struct inputs *inputs);

/* For the public functions: fails if there is no handle, or if it is too late for a change. */
int inputs_check_open(xfspack *image);

/* The same, and also if the nanoseconds make up a second or more. */
int inputs_check_time(xfspack *image, uint32_t nanoseconds);

/* The same, and then copies an argument, which `what` names if it is missing. NULL on failure. */
const char *inputs_keep(xfspack *image, const char *what, const char *text);

/* Notes a file that is read by this path, from inputs_keep(). */
int inputs_note_file(xfspack *image, const char *name);
