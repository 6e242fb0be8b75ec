/* What the files of this folder share while they load one archive into the tree. */
#pragma once

#include "archive/reader.h"
#include "source/archive/archive.h"

struct archive_loader {
	struct source_context *context;
	const struct archive_request *request;
	struct input *input;
	struct member_reader *reader;
	bool can_read_again;               /* the request has a range that can stay open */
	const struct store *store;         /* of that range, once it is kept open */
	struct deferred_archive *deferred; /* or NULL, while no data is deferred */

	uint64_t member_count; /* the current member included, so this is its number */
	enum fate fate;        /* of the current member */
	uint64_t kept_bytes;   /* of data that is spooled for the image */
	struct {
		ARRAY_OF(uint64_t);
	} links_without_data; /* the numbers of those that have a size all the same */
	struct tree left_out; /* the names that are not in the tree, for hard links to find */
};

/* Begins to read the archive. Close the loader also after a failure. */
int loader_open(struct archive_loader *loader, struct source_context *context,
                const struct archive_request *request, struct error *error);
void loader_close(struct archive_loader *loader);

/* Applies the reader's current member to the tree, and finishes it. Errors do not name it. */
int load_member(struct archive_loader *loader, const struct member *member, struct error *error);

/* A node with the member's metadata, or NULL. What is wrong with that becomes its defect. */
struct node *make_node(struct archive_loader *loader, const struct member *member,
                       struct error *error);

/* Sets loader->store. */
int keep_archive_open(struct archive_loader *loader, struct error *error);

/* Opens the store that the member's data will be read from later: the archive, or the spool. */
int prepare_store(struct archive_loader *loader, const struct member *member, struct error *error);

/*
 * These two finish the current member, and count it against the limits first. The one describes in
 * `content` where its data can be read later, and the other passes over the data.
 */
int keep_data(struct archive_loader *loader, const struct member *member, struct content *content,
              struct error *error);
int skip_data(struct archive_loader *loader, const struct member *member, struct error *error);

/* As keep_data(), but neither counts nor defers. */
int store_data(struct archive_loader *loader, const struct member *member, struct content *content,
               struct error *error);

/* Fails if this much file data is more than the size that was given for the image. */
int check_fits_image(const struct source_context *context, uint64_t size, struct error *error);
