/* A source turns one input into changes to a tree. source/types.c lists the kinds. */
#pragma once

#include "base/monitor.h"
#include "rules/selection.h"

/* How sources are read. */
struct source_options {
	bool one_file_system;
	bool keeps_atimes; /* of directory sources */
	bool whiteouts;    /* plain archives are layers */
	bool allow_unterminated;
	const char *platform; /* OS/ARCH[/VARIANT], or NULL */
	uint64_t max_entries;
	uint64_t max_input; /* bytes of file data that archives may store */
};

/* Pipes and compressed archives can be read only once, so their file data is copied to a spool. */
struct spool_options {
	const char *directories[2]; /* tried in order; either may be NULL */
	uint64_t limit;             /* the image's size in bytes, or 0 */
};

enum {
	MAX_LAYER_DECODERS = 4 /* each holds its buffers and a window */
};

/* What archives hold and an image cannot. */
struct archive_losses {
	struct loss trailers;
	struct loss flags;
	struct loss types;
	struct loss global_xattrs;
};

/* What the sources of one tree share while they are read. */
struct source_context {
	struct tree *tree;
	struct monitor *monitor; /* in STAGE_READING */
	unsigned jobs;
	struct source_options options;
	const struct selection *selection; /* what it omits need not be read; may be NULL */

	struct spool_options spool_options;
	struct spool *spool; /* made on first use, as are the next */
	struct spool *layer_spools[MAX_LAYER_DECODERS];
	uint64_t input_bytes;     /* that archives have stored so far */
	uint64_t spooled_bytes;   /* those of them that count against the spool's limit */
	bool more_follows;        /* a later source or layer may remove what is read now */
	size_t deferred_archives; /* see source/archive/deferred.h */
	struct archive_losses losses;
	bool changes_ids; /* a rule will, so limits for users and groups would hit the wrong ones */

	/* The configuration of the last container image, in the tree's arena; or NULL. */
	const char *oci_config;
	size_t oci_config_size;
};

struct source {
	const struct source_type *type;
	const char *name;        /* for messages */
	const char *path;        /* on the host, or NULL */
	const char *tag;         /* what followed the path and a colon, or NULL */
	const char *destination; /* the path in the image, as the user gave it, or NULL */
	int fd;                  /* in place of a path, or -1 */
	void *details;           /* the type's own */
};

struct source_type {
	const char *prefix; /* by which the user names it, or NULL */
	bool takes_tag;     /* PREFIX:PATH:TAG */
	bool is_one_file;   /* it opens its path and uses its destination itself */
	/* Gets the source's path open, or its descriptor, or else -1. Errors begin with the name.
	 */
	int (*read)(struct source_context *context, const struct source *source, int fd,
	            struct error *error);
	void (*free_details)(void *details); /* may be NULL */
};

/* Overlays the tree with the source, and closes the source's descriptor. */
int source_read(struct source_context *context, struct source *source, struct error *error);

void source_free(struct source *source);

/* Frees what reading needed. The tree keeps the spooled data. */
void source_context_free(struct source_context *context);
