/* What every source is given. Each only adds entries to the tree. */
#pragma once

#include "base/monitor.h"
#include "tree/rules/selection.h"

struct spool; /* holds the data of pipes and compressed archives; made on first use */

struct source_context {
	struct tree *tree;
	struct monitor *monitor; /* in STAGE_READING */
	unsigned jobs;
	const struct selection *selection; /* what it omits need not be read; may be NULL */

	const char *spool_directories[2]; /* tried in order; either may be NULL */
	struct spool *spool;
	uint64_t max_input;     /* bytes of file data that archives may store */
	uint64_t image_size;    /* a fixed size, which is such a limit too, or 0 */
	uint64_t input_bytes;   /* stored so far */
	uint64_t spooled_bytes; /* those of them that are kept in a spool */
	bool whiteouts;         /* plain archives are layers */
	bool allow_unterminated;
	const char *platform; /* OS/ARCH[/VARIANT], or NULL */
	uint32_t block_size;  /* of the image, or 0 if unknown; a protofile may count in these */
	uint32_t sector_size;
};

/* Reads an archive from the descriptor's position on. The caller keeps the descriptor. */
int source_add_archive(struct source_context *context, int fd, const char *name,
                       struct error *error);

/*
 * Whether a seekable file begins, at the descriptor's position, like an archive or like compressed
 * data. The position stays. A file that cannot be read holds none.
 */
bool source_is_archive(int fd);

/* Whether the text begins with oci:, oci-archive: or docker-archive:. */
bool source_is_container(const char *reference);
int source_add_container(struct source_context *context, const char *reference,
                         struct error *error);

/* The directory or archive in such a reference, or NULL if memory ran out. */
const char *source_container_path(struct arena *arena, const char *reference);

/*
 * Fails if the directory or archive that was added last is itself a container image. The user may
 * have meant the files in its layers.
 */
int source_refuse_container(struct source_context *context, const char *name, bool is_directory,
                            struct error *error);

/* Reads a protofile of mkfs.xfs, likewise from a descriptor. */
int source_add_protofile(struct source_context *context, int fd, const char *name,
                         bool slashes_are_spaces, struct error *error);

/* Frees what reading needed. The tree keeps the spooled data. */
void source_context_free(struct source_context *context);
